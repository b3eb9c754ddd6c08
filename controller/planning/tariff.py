"""The tariff's rules, for a plan and for the accounts alike."""

from collections.abc import Mapping

import numpy as np

from controller.planning.timeline import Timeline
from controller.series.arrays import Floats
from controller.site.planning import BUY
from controller.site.tariff import CurvePoint, DemandCharge, Period, Power, Price, SellPrice


def follows_buy(feed: Price | Power) -> bool:
    return isinstance(feed, SellPrice) and feed.share_of_buy is not None


def time_of_use_per_mwh(price: Price, timeline: Timeline) -> Floats:
    """A fixed price with its periods, as a mean over each step."""
    by_minute = np.full((timeline.steps, 1), _per_mwh(price))
    for period in reversed(price.periods):
        by_minute = np.where(timeline.minutes_in(period), _per_mwh(period), by_minute)
    return np.asarray(by_minute.mean(axis=1))


def with_fees(
    feeds: Mapping[str, Price | Power], values: Mapping[str, Floats]
) -> dict[str, Floats]:
    """Adds a sell price that follows the buy price, and then each price's own fees."""
    whole = {}
    for key, feed in feeds.items():
        share = feed.share_of_buy if isinstance(feed, SellPrice) else None
        bare = values[key] if share is None else share * values[BUY]
        whole[key] = bare + feed.add_per_kwh * 1e3 if isinstance(feed, Price) else bare
    return whole


def curve_cost_per_hour(curve: list[CurvePoint], grid_kw: Floats) -> Floats:
    """Import times the price that it causes. The price is level below the first point."""
    import_kw = np.maximum(grid_kw, 0.0)
    if not curve:
        return 0 * import_kw
    before, last = curve[-2:]
    slope = (last.per_mwh - before.per_mwh) / (last.kw - before.kw)
    per_mwh = np.interp(import_kw, [p.kw for p in curve], [p.per_mwh for p in curve])
    return np.asarray(import_kw * (per_mwh + slope * np.maximum(import_kw - last.kw, 0.0)) / 1e3)


def free_peak_kw(charge: DemandCharge, timeline: Timeline, reached_kw: float) -> Floats:
    """The import in each step that adds nothing to a demand charge."""
    is_present = timeline.periods(charge.billing) == 0
    return np.where(is_present, max(charge.above_kw, reached_kw), charge.above_kw)


def demand_costs(
    charge: DemandCharge, timeline: Timeline, grid_kw: Floats, reached_kw: float = 0.0
) -> Floats:
    """For each billing period, what its peak adds to the charge."""
    beyond_kw = grid_kw * timeline.steps_in(charge) - free_peak_kw(charge, timeline, reached_kw)
    periods = timeline.periods(charge.billing)
    peaks_kw = np.zeros(periods.max() + 1)
    np.maximum.at(peaks_kw, periods, beyond_kw)
    return charge.per_kw * peaks_kw


def _per_mwh(price: Price | Period) -> float:
    return (price.per_mwh or 0.0) + (price.per_kwh or 0.0) * 1e3
