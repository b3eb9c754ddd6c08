"""A recording as the settlement sees it: what was delivered, and at which prices."""

from dataclasses import replace
from typing import Any

import numpy as np

from controller.markets.money.contract import Contract, PerStep, Rate
from controller.markets.money.settlement import Delivery
from controller.markets.pjm import HourScore
from hil.results.recording import Recording


def books_of(recording: Recording, score: dict[str, Any] | None) -> tuple[Delivery, Contract]:
    return _delivery(recording, score), _contract(recording)


def traced_rate(recording: Recording, trace: str, otherwise: Rate) -> Rate:
    """The prices of a trace, if the run has it. The last one holds through a gap."""
    values = recording.prices.get(trace, np.empty(0))[: recording.ticks]
    missing = np.isnan(values)
    if missing.all():
        return otherwise
    info = next(info for info in recording.traces if info.name == trace)
    source = f"synthetic, {info.label}" if info.synthetic else info.label
    if missing.any():
        known = np.flatnonzero(~missing)
        values = values[np.maximum.accumulate(np.where(missing, known[0], np.arange(len(values))))]
        source += f", held through {missing.sum() * recording.period_s / 3600:.3g} h of gaps"
    return Rate(values, source)


def _contract(recording: Recording) -> Contract:
    assumed = Contract.assumed(recording.money)
    energy = traced_rate(recording, "price", assumed.buy)
    capability = traced_rate(recording, "regulation_price", assumed.capacity["regulation"])
    return replace(
        assumed,
        buy=energy,
        sell=energy,
        capacity={**assumed.capacity, "regulation": capability},
        performance=traced_rate(recording, "performance_price", assumed.performance),
    )


def _delivery(recording: Recording, score: dict[str, Any] | None) -> Delivery:
    columns, upkeep = recording.columns, recording.upkeep.values()
    storage_kw = np.zeros(recording.ticks)
    for name in recording.units:
        storage_kw += columns[f"{name}_kw"]
    held_kw: dict[str, PerStep] = {}
    if recording.regulation_kw:
        awarded_kw = columns.get("regulation_kw", recording.regulation_kw)
        held_kw["regulation"] = np.where(np.isnan(columns["request_kw"]), 0.0, awarded_kw)
    auxiliary_kwh = {
        "cooling": sum(unit.cooling_kwh for unit in upkeep),
        "standby": sum(unit.standby_kwh for unit in upkeep),
    }
    return Delivery(
        step_s=recording.period_s,
        storage_kw=storage_kw,
        base_kw=columns["base_kw"],
        grid_kw=columns.get("grid_kw"),
        held_kw=held_kw,
        scores=[HourScore(**hour) for hour in score["hours"]] if score else (),
        loss_kwh=sum(recording.loss_kwh.values()),
        auxiliary_kwh=auxiliary_kwh if upkeep else {},
    )
