"""The summary's `frequency` section: the plant's true power against the product's rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

from controller.control.book import ENERGY
from controller.markets.frequency import delivery as rules
from controller.markets.frequency.delivery import Array, Mask, Period
from controller.markets.frequency.products import OVERFULFILMENT
from hil.results.recording import Recording

_BLOCK_TICKS = 100_000  # judged at a time, so that a year needs no more memory than a day
_MOST_LISTED = 100


@dataclass(frozen=True)
class Delivery:
    """Some ticks, in shares of the contract. The request is NaN where nothing can be judged."""

    request: Array
    response: Array
    low: Array
    high: Array

    @property
    def inside(self) -> Mask:
        return (self.response >= self.low) & (self.response <= self.high)


def delivery(recording: Recording, first: int, after: int) -> Delivery:
    """What other services ask is taken as delivered, so each error counts against this one."""
    contract, columns = recording.frequency, recording.columns
    assert contract is not None
    product = contract.settings.rules
    earlier = min(first, rules.band_rows(product, recording.period_s))
    rows = slice(first - earlier, after)
    capacity_kw = np.where(contract.capacity_kw[rows] > 0, contract.capacity_kw[rows], np.nan)
    request = rules.owed(product, columns["frequency_hz"][rows])
    others = np.nan_to_num(columns["request_kw"][rows] / capacity_kw - request)
    response = columns["response_kw"][rows] / capacity_kw - others
    request[np.isnan(capacity_kw)] = np.nan
    most = OVERFULFILMENT if contract.settings.freedoms.overfulfil else 1.0
    low, high = rules.band(product, request, recording.period_s, most)
    return Delivery(request[earlier:], response[earlier:], low[earlier:], high[earlier:])


def blocks(recording: Recording) -> Iterator[tuple[int, Delivery, list[int]]]:
    """Each block's first tick, its delivery, and the edges of its settlement periods within it."""
    period_s, ticks = recording.period_s, recording.ticks
    into_s = recording.start.timestamp() % rules.SETTLEMENT_S if recording.start else 0.0
    edges_s = np.arange(-into_s, recording.duration_s + rules.SETTLEMENT_S, rules.SETTLEMENT_S)
    edges = np.unique(np.ceil(edges_s / period_s - 1e-6).clip(0, ticks)).astype(int).tolist()
    periods = ceil(_BLOCK_TICKS * period_s / rules.SETTLEMENT_S)
    for place in range(0, len(edges) - 1, periods):
        own = edges[place : place + periods + 1]
        yield own[0], delivery(recording, own[0], own[-1]), [edge - own[0] for edge in own]


def stored_kwh(recording: Recording) -> Array:
    """Above the lower SoC limits."""
    total_kwh = np.zeros(recording.ticks)
    for name, unit in recording.units.items():
        total_kwh += (recording.columns[f"{name}_soc"] - unit.soc_min) * unit.energy_kwh
    return total_kwh


def frequency_summary(recording: Recording) -> dict[str, Any] | None:
    if recording.frequency is None:
        return None
    settings, period_s = recording.frequency.settings, recording.period_s
    frequency_hz = recording.columns["frequency_hz"]
    alerts = rules.alert_spans(settings.rules, frequency_hz, period_s)
    return {
        "product": settings.product,
        "title": settings.rules.title,
        "capacity_kw": settings.capacity_kw,
        "lowest_hz": np.fmin.reduce(frequency_hz, initial=np.nan),
        "highest_hz": np.fmax.reduce(frequency_hz, initial=np.nan),
        **_quality(recording),
        **_energy(recording, alerts),
        "alert_states": len(alerts),
        "alert_s": sum(after - first for first, after in alerts) * period_s,
        "alerts": [
            {"start_s": first * period_s, "end_s": after * period_s}
            for first, after in alerts[:_MOST_LISTED]
        ],
        **_trades(recording),
    }


def _quality(recording: Recording) -> dict[str, Any]:
    periods: list[tuple[int, Period]] = []
    judged = inside = 0
    lagging = np.zeros(recording.ticks, dtype=bool)
    line = rules.Regression()
    for first, rows, edges in blocks(recording):
        known = np.isfinite(rows.request)
        judged += int(known.sum())
        inside += int(rows.inside[known].sum())
        line.add(rows.request[known], rows.response[known])
        short = (rows.request - rows.response) * np.sign(rows.request) > rules.TOLERANCE
        lagging[first : first + len(short)] = short
        for a, b in pairwise(edges):
            parts = rows.request[a:b], rows.response[a:b], rows.low[a:b], rows.high[a:b]
            if period := rules.judge_period(*parts):
                periods.append((first + a, period))
    failed = [(tick, period) for tick, period in periods if not period.passed]
    period_s = recording.period_s
    return {
        "judged_s": round(judged * period_s, 6),
        "in_band": inside / judged if judged else None,
        "slope": line.slope,
        # One tick is added, since a change may come just after the meter was read.
        "longest_lag_s": (
            round((rules.longest_stretch(lagging) + 1) * period_s, 6) if judged else None
        ),
        "periods": len(periods),
        "periods_passed": len(periods) - len(failed),
        "periods_failed": len(failed),
        "failures": [
            {"start_s": tick * period_s, "under_delivery": p.under_delivery, "slope": p.slope}
            for tick, p in failed[:_MOST_LISTED]
        ],
    }


def _energy(recording: Recording, alerts: list[tuple[int, int]]) -> dict[str, Any]:
    assert recording.frequency is not None
    contract, units = recording.frequency, recording.units.values()
    product, stored = contract.settings.rules, stored_kwh(recording)
    usable_kwh = sum(unit.usable_kwh for unit in units)
    normal = contract.capacity_kw > 0
    for first, after in alerts:
        normal[first:after] = False
    inside = normal.copy()
    for first in range(0, recording.ticks, _BLOCK_TICKS):
        rows = slice(first, first + _BLOCK_TICKS)
        low_kwh, high_kwh = product.corridor_kwh(contract.capacity_kw[rows], usable_kwh)
        inside[rows] &= (stored[rows] >= low_kwh) & (stored[rows] <= high_kwh)
    return {
        "in_corridor": inside.sum() / normal.sum() if normal.any() else None,
        "usable_kwh": usable_kwh,
        "needed_kwh": np.ptp(stored) if len(stored) else None,
    }


def _trades(recording: Recording) -> dict[str, Any]:
    """Energies are those delivered within the run."""
    orders = [each for each in recording.orders if each.order.product == ENERGY]
    end_utc_s = recording.start_utc_s + recording.duration_s
    energies_kwh = [
        (each.accepted_kw or 0.0)
        * max(min(each.order.end_utc_s, end_utc_s) - each.order.start_utc_s, 0.0)
        / 3600
        for each in orders
    ]
    refused = sum(not each.accepted_kw for each in orders)
    return {
        "trades": len(orders) - refused,
        "refused": refused,
        "traded_kwh": sum(map(abs, energies_kwh)),
        "bought_kwh": sum(-each for each in energies_kwh if each < 0),
        "sold_kwh": sum(each for each in energies_kwh if each > 0),
    }
