"""Measures S(h): the score of an hour of regulation that starts with h kWh per kW free each way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python

from controller.errors import InputError
from controller.markets.pjm import score_recording
from controller.site.document import Document
from controller.site.installation import resolve
from controller.site.planning import scheduled_units
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.loading import Setup
from hil.scenario.schema import Scenario, TraceSource, UnitStart
from hil.scenario.traces import place_traces
from hil.wire.bench import site_data
from hil.world import Array

RESERVES_H = (0.02, 0.05, 0.1, 0.15, 0.25, 0.5)
_TAIL_S = 600  # an hour's correlation looks this far beyond its end
_KEPT_SECTIONS = ("version", "tick", "links", "storage", "dispatch", "safety")


@dataclass(frozen=True)
class Point:
    reserved_h: float
    score: float  # the mean of the hours
    worst_score: float
    capacity_kw: float  # below the site's where its energy cannot reserve this much


@dataclass(frozen=True)
class Curve:
    points: list[Point]
    energy_share: float  # what the signal asks for each way, in kWh per kW and hour
    hours: int


def measure_curve(
    setup: Setup,
    reserves_h: Sequence[float] = RESERVES_H,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Curve:
    """Simulates the scenario's units and SoC control on each hour of its regulation trace."""
    if setup.site.services.regulation is None:
        raise setup.document.error(
            ("site", "services", "regulation"), "A score curve is of regulation. Add that service."
        )
    signals = _hours_of(setup.traces.values["regulation"], setup.site.period_s)
    points: list[Point] = []
    for reserved_h in sorted(set(reserves_h)):
        narrowed, scores = _narrowed(setup, reserved_h), list[float]()
        for signal in signals:
            on_progress(len(points) * len(signals) + len(scores), len(reserves_h) * len(signals))
            scores.append(_score(narrowed, signal))
        mean, worst = float(np.mean(scores)), min(scores)
        points.append(Point(reserved_h, mean, worst, _capacity_kw(setup, reserved_h)))
    per_hour = round(3600 / setup.site.period_s)
    energy_share = np.nanmean(np.abs([signal[:per_hour] for signal in signals])) / 2
    return Curve(points, float(energy_share), len(signals))


def _hours_of(signal: Array, period_s: float) -> list[Array]:
    """Each whole hour that can be scored, with the minutes after it."""
    per_hour, tail = round(3600 / period_s), round(_TAIL_S / period_s)
    starts = range(0, len(signal) - per_hour + 1, per_hour)
    hours = [signal[start : start + per_hour + tail] for start in starts]
    scored = [h for h in hours if score_recording(h[:per_hour], h[:per_hour], period_s)]
    if not scored:
        raise InputError("A score curve needs a whole hour of regulation signal. Give more of it.")
    return scored


def _most_kwh(setup: Setup) -> dict[str, float]:
    """What each unit can keep free each way at once, at its AC terminals."""
    units = {name: setup.site.storage[name] for name in scheduled_units(setup.site)}
    return {
        name: unit.usable_kwh / (1 / unit.discharge_efficiency + unit.charge_efficiency)
        for name, unit in units.items()
    }


def _capacity_kw(setup: Setup, reserved_h: float) -> float:
    site = setup.site
    assert site.services.regulation
    by_energy_kw = sum(_most_kwh(setup).values()) / reserved_h
    return min(site.services.regulation.capacity_kw, site.rated_kw, by_energy_kw)


def _narrowed(setup: Setup, reserved_h: float) -> Setup:
    """Regulation alone, with each unit's SoC limits drawn in to its part of the reserve."""
    whole, most_kwh = site_data(setup.installation), _most_kwh(setup)
    capacity_kw = _capacity_kw(setup, reserved_h)
    share = reserved_h * capacity_kw / sum(most_kwh.values())
    site: dict[str, Any] = {key: whole[key] for key in _KEPT_SECTIONS if key in whole}
    regulation = whole["services"]["regulation"] | {"capacity_kw": capacity_kw, "bidding": None}
    site["services"], starts = {"regulation": regulation}, {}
    for name, kwh in most_kwh.items():
        unit = setup.site.storage[name]
        soc = unit.soc_min + kwh / unit.discharge_efficiency / unit.energy_kwh
        starts[name] = UnitStart(soc=soc)
        site["storage"][name] |= {
            "soc_min": max(soc - share * (soc - unit.soc_min), 0.0),
            "soc_max": min(soc + share * (unit.soc_max - soc), 1.0),
        }
    scenario = Scenario(
        version=1,
        traces={"regulation": TraceSource(constant=0)},
        duration=3600 + _TAIL_S,
        seed=setup.scenario.seed,
        start=starts,
        plant=setup.scenario.plant,
    )
    installation = resolve(Document.of(to_jsonable_python(site), setup.name))
    traces = place_traces(setup.document, scenario, installation.site)
    return replace(setup, scenario=scenario, installation=installation, traces=traces)


def _score(setup: Setup, signal: Array) -> float:
    traces = replace(setup.traces, ticks=len(signal), values={"regulation": signal})
    run = Run(replace(setup, traces=traces), "simulate", lambda _: None)
    simulate(run)
    assert setup.site.services.regulation
    response = run.world.columns()["response_kw"] / setup.site.services.regulation.capacity_kw
    score = score_recording(signal, response, setup.site.period_s)
    return score.hours[0].composite if score else 0.0
