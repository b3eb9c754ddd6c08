"""You, Træholt and Poulsen (2010): load shifting alone, and with 10-minute balancing."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from controller.planning.plan import Observation, Plan, Request, UnitState
from controller.planning.planner import Planner
from controller.report.page import Block, Table
from controller.report.plots import (
    INK,
    Level,
    Line,
    Points,
    Timeline,
    colour,
    point_plot,
    time_plot,
)
from controller.series.arrays import DAY_S, Floats
from controller.series.reader import read_series
from controller.series.source import SeriesSource
from controller.site.planning import BALANCING_REQUEST, LOAD
from hil.scenario.loading import load_scenario
from hil.sweep.grid import cases_of
from tools.studies.study import Study

TITLE = "You, Træholt and Poulsen: one store, two services"

Settings = dict[str, Any]

_SCENARIO = "load-shifting"
_KW_PER_GW, _MILLIONS_PER_DOLLAR = 10, 0.1  # from the scenario's size to the paper's
_PEAK_GW, _PJM_PEAK_MW = 190, 148_577
_MEAN_BALANCING_GW = 905.83e3 / 40 / 8760  # Table IV's cost, at 40 $/MWh
_MOST_BALANCING_GW = 15
_STEP_S = 600
_FIRST = datetime(2016, 1, 1, 5, tzinfo=UTC)  # midnight at PJM
_BALANCING = "site.services.balancing"
_SHIFTING, _BOTH = "Load shifting alone", "Both services"
_HEADINGS = ("Case", "Services", "Load cost, M$ saved", "Balancing", "Total", "Served, %")
_SERVICES: dict[str, Settings] = {
    _SHIFTING: {_BALANCING: None, "traces.balancing": None, "site.planner.step": "1h"},
    _BOTH: {},
}
_PAPERS_RULES = {
    "site.storage.store.charge_efficiency": 1,
    "site.storage.store.discharge_efficiency": 1,
    "site.storage.store.soc_min": 0,
    "site.storage.store.soc_max": 1,
    "site.schedule.replan_every": "12h",
    "site.load.forecast": "perfect",
    f"{_BALANCING}.request.forecast": "perfect",
    f"{_BALANCING}.margin_kw": 0,
    f"{_BALANCING}.margin_kwh": 0,
}


def days(study: Study) -> Iterator[Block]:
    """Single days, each planned on its own."""
    shifting, both = (_daily_plans(study, name) for name in _SERVICES)
    up_gwh = np.array([_up_gwh(plan) for plan in both])
    peak_day = int(np.argmax([max(plan.net_load_kw) for plan in shifting]))
    rows = [["Paper, 1 January", "", "6.0", "-15.0"], ["Paper, 14 August", "", "", "28.1"]]
    for label, day in (
        ("Most upward balancing", int(up_gwh.argmax())),
        ("Highest load", peak_day),
        ("Most downward balancing", int(up_gwh.argmin())),
    ):
        savings = (f"{_saving(plans[day]):z.1f}" for plans in (shifting, both))
        rows.append([f"{label}, {_start(day):%-d %B}", f"{up_gwh[day]:z.0f}", *savings])
    gains = [_saving(two) - _saving(one) for one, two in zip(shifting, both, strict=True)]
    yield Table(
        ["Day", "Net upward balancing, GWh", f"{_SHIFTING}, M$ saved", _BOTH],
        rows,
        note=f"Shifting alone wins on {sum(gain < 0 for gain in gains)} of {len(gains)} days.",
    )
    yield point_plot(
        "What balancing adds to a day's saving",
        [Points("", up_gwh.tolist(), gains, size=4)],
        "Net upward balancing, GWh",
        "M$",
        levels=[Level(0)],
    )

    def gw(power_kw: list[float]) -> Floats:
        return np.repeat(power_kw, 1440 // len(power_kw)) / _KW_PER_GW

    lines = [
        Line("Without storage", gw(shifting[peak_day].net_load_kw), INK),
        Line(_SHIFTING, gw(shifting[peak_day].grid_kw), colour(0)),
        Line(_BOTH, gw(both[peak_day].grid_kw), colour(1)),
    ]
    yield time_plot("Load on the day of the peak", Timeline(60, DAY_S), lines, "GW")


def year(study: Study) -> Iterator[Block]:
    """A year: the sum of the days' plans, and a run of the plant."""
    rows = [
        ["Paper", _SHIFTING, "1,979", "0", "1,979", ""],
        ["Paper", _BOTH, "1,665", "906", "2,570", "100.0"],
    ]
    asked = _asked_millions(study, 0, _day_count(study))
    for name in _SERVICES:
        plans = _daily_plans(study, name)
        balancing = sum(plan.income.get("balancing", 0.0) for plan in plans) * _MILLIONS_PER_DOLLAR
        rows.append(["Daily plans", name, *_cells(sum(map(_saving, plans)), balancing, asked)])
    rows += _realised(study, "In the plant", _world(study) | _PAPERS_RULES, asked)
    yield Table(_HEADINGS, rows, 2)


def forecasts(study: Study) -> Iterator[Block]:
    """A summer week in the plant, with and without knowing the future."""
    first_day, count = study.size((217, 7), (2, 0.25))
    week = _world(study, first_day, count)
    asked = _asked_millions(study, first_day, count)
    history = {"site.load": week["traces.load"] | {"forecast": "profile"}}
    rows = [
        *_realised(study, "The paper's rules", week | _PAPERS_RULES, asked),
        *_realised(study, "Losses, margins and forecasts", week | history, asked),
    ]
    yield Table(_HEADINGS, rows, 2)


def _realised(study: Study, label: str, settings: Settings, asked: float) -> list[list[str]]:
    cases = {name: settings | services for name, services in _SERVICES.items()}
    rows = []
    for (name,), run in study.sweep("plant", _SCENARIO, {"services": cases}).items():
        money = run["money"]
        amounts = (money["earned"], money["income"].get("balancing", 0.0))
        rows.append([label, name, *_cells(*(x * _MILLIONS_PER_DOLLAR for x in amounts), asked)])
    return rows


def _cells(total: float, balancing: float, asked: float) -> list[str]:
    served = f"{100 * balancing / asked:.1f}" if balancing else ""
    return [*(f"{amount:z,.0f}" for amount in (total - balancing, balancing, total)), served]


@cache
def _daily_plans(study: Study, services: str) -> list[Plan]:
    """As in the paper: each day is known, and ends with the 10 GWh that it began with."""
    settings = _world(study) | _PAPERS_RULES | _SERVICES[services]
    setup = load_scenario(_SCENARIO, settings=cases_of({"case": {"": settings}})[0].settings)
    traces = {LOAD: "load", BALANCING_REQUEST: "balancing"}
    seen = [
        Observation(feed, _FIRST.timestamp(), setup.site.period_s, values.tolist())
        for feed, name in traces.items()
        if (values := setup.traces.values.get(name)) is not None
    ]
    planner, plans = Planner(setup.site), []
    request = Request(0, {"store": UnitState(setup.scenario.start["store"].soc)}, observations=seen)
    for day in range(_day_count(study)):
        plans.append(planner.plan(replace(request, now_s=_start(day).timestamp())))
        request = replace(request, observations=[])
    return plans


def _world(study: Study, first_day: int = 0, count: float | None = None) -> Settings:
    load = {
        "file": str(study.data / "prices/pjm_reg_zone_prelim_bill_2016.csv"),
        "column": "total_pjm_rt_load_mwh",
        "unit": "kW",
        "scale": _PEAK_GW * _KW_PER_GW / _PJM_PEAK_MW,
    }
    return {
        "begin": _start(first_day).isoformat(),
        "duration": (count or _day_count(study)) * DAY_S,
        "traces.load": load,
        "traces.balancing": {"file": str(_balancing_file(study))},
        "site.tick.period_ms": 300_000,
    }


@cache
def _balancing_kw(study: Study) -> Floats:
    """A grid's imbalance shows in its frequency. This has the mean size of the paper's request."""
    folder = study.data / "frequency/ce_2025_10s"
    series = read_series(
        SeriesSource(file=study.size(folder, folder / "2025-01.csv.gz")), "frequency"
    )
    lack_hz = 50 - series.values.reshape(-1, round(_STEP_S / series.step_s)).mean(axis=1)
    lack_hz -= lack_hz.mean()
    power_gw = lack_hz * _MEAN_BALANCING_GW / np.abs(lack_hz).mean()
    return power_gw.clip(-_MOST_BALANCING_GW, _MOST_BALANCING_GW) * _KW_PER_GW


@cache
def _balancing_file(study: Study) -> Path:
    rows = (
        f"{(_FIRST + timedelta(seconds=_STEP_S * step)).isoformat()},{power_kw:.3f}\n"
        for step, power_kw in enumerate(_balancing_kw(study))
    )
    (file := study.out / "balancing.csv").write_text("time,power_kw\n" + "".join(rows))
    return file


def _asked_millions(study: Study, first_day: int, count: float) -> float:
    """What the whole request is worth."""
    first, end = (round(day * DAY_S / _STEP_S) for day in (first_day, first_day + count))
    energy_mwh = np.abs(_balancing_kw(study)[first:end]).sum() * _STEP_S / 3.6e6
    return float(40 * energy_mwh * _MILLIONS_PER_DOLLAR)


def _day_count(study: Study) -> int:
    return study.size(365, 2)


def _start(day: int) -> datetime:
    return _FIRST + timedelta(days=day)


def _saving(plan: Plan) -> float:
    return (plan.cost_without_storage - plan.cost) * _MILLIONS_PER_DOLLAR


def _up_gwh(plan: Plan) -> float:
    return float(np.sum(plan.forecasts[BALANCING_REQUEST])) * _STEP_S / 3600 / _KW_PER_GW


EXPERIMENTS = (days, year, forecasts)
