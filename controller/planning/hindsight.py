"""A site's tariff over a stretch that has passed, tick by tick, for the accounts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from controller.planning import tariff
from controller.planning.forecasts.files import FeedFile
from controller.planning.timeline import Timeline
from controller.series.arrays import Floats, Ints
from controller.site.planner import PlannerSettings
from controller.site.planning import feeds_of
from controller.site.schema import Site
from controller.site.tariff import DemandCharge, Price


@dataclass(frozen=True)
class Hindsight:
    site: Site
    start_s: float  # since 1970, in UTC
    period_s: float
    ticks: int

    def prices_per_mwh(self, traced: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every price of the site by feed, with its fees; NaN where it is not known.

        `traced` gives, by feed, the outcome of the prices that the site forecasts.
        """
        feeds = {k: feed for k, feed in feeds_of(self.site).items() if isinstance(feed, Price)}
        values = {
            key: traced[key] if feed.forecast and key in traced else self._stated(key, feed)
            for key, feed in feeds.items()
            if not tariff.follows_buy(feed)
        }
        return tariff.with_fees(feeds, values)

    def curve_cost(self, grid_kw: Floats) -> float:
        """What `price_curve` adds. It applies to the mean import of each planner step."""
        timeline, steps = self._steps(self._planner_step_s)
        curve = self.site.tariff.price_curve if self.site.tariff else []
        per_hour = tariff.curve_cost_per_hour(curve, _means(grid_kw, steps, timeline))
        return float(per_hour[steps].sum()) * self.period_s / 3600

    def demand_cost(self, charge: DemandCharge, grid_kw: Floats) -> float:
        """Each billing period's charge, times the share of that period which the stretch covers."""
        timeline, steps = self._steps(self._planner_step_s)
        costs = tariff.demand_costs(charge, timeline, _means(grid_kw, steps, timeline))
        ticks = np.bincount(timeline.periods(charge.billing)[steps], minlength=len(costs))
        return float(costs @ (ticks * self.period_s / timeline.period_lengths_s(charge.billing)))

    @property
    def _planner_step_s(self) -> float:
        return (self.site.planner or PlannerSettings()).step

    def _stated(self, key: str, price: Price) -> Floats:
        if price.file is not None:
            file = FeedFile(key, price, "price", ZoneInfo(self.site.timezone))
            file.refresh()
            return file.values(self.start_s, self.period_s, self.ticks)
        if price.varies:
            return np.full(self.ticks, np.nan)
        timeline, steps = self._steps(60)
        return tariff.time_of_use_per_mwh(price, timeline)[steps]

    def _steps(self, step_s: float) -> tuple[Timeline, Ints]:
        """Steps of the local clock, and the one in which each tick has its middle."""
        timeline = Timeline(self.start_s, step_s, 1, ZoneInfo(self.site.timezone))
        middles_s = self.start_s - timeline.grid_s + (np.arange(self.ticks) + 0.5) * self.period_s
        count = math.floor(middles_s.max(initial=0.0) / step_s) + 1
        return timeline.with_steps(count), (middles_s // step_s).astype(np.int64)


def _means(values: Floats, steps: Ints, timeline: Timeline) -> Floats:
    totals, counts = (np.bincount(steps, w, timeline.steps) for w in (values, None))
    return np.asarray(totals / np.maximum(counts, 1))
