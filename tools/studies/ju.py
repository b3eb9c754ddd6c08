"""Ju, Wang, Goel and Xu (2018): a two-layer EMS for a microgrid, on the authors' own data."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from controller.report.page import Block, Table
from controller.report.plots import Line, Points, Timeline, bar_plot, colour, point_plot, time_plot
from hil.results.summary import Summary, summarise
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.loading import load_scenario
from tools.studies.study import Study

TITLE = "Ju: a two-layer EMS for a microgrid"

HEADINGS = ("Cost, USD/h", "Of it battery wear", "Discharge ratio, %")
WEAR = "site.storage.battery.wear"
# The fixed cost is that of a cycle of 60 % depth. The square meets it at half the rated power.
WEAR_COSTS = {
    "I: by depth": {"model": "ju", "segments": 16},
    "II: fixed": {"model": "throughput", "per_kwh": 0.0408},
    "III: 5 levels": {"model": "ju", "segments": 5},
    "IV: 9 levels": {"model": "ju", "segments": 9},
    "V: quadratic": {"model": "quadratic", "per_kw2_h": 0.0204},
}
RULE = {"site.schedule.use_planner": "false"}
ONE_LAYER = {
    "site.planner": "{step: 5min, horizon: 12h}",
    "site.schedule": "{replan_every: 1h, absorb: 0}",
}
# Table V: operational cost, degradation cost and discharge ratio, by algorithm and wear cost.
PAPER = {
    "A: two layers": (
        (0.2935, 0.2931, 0.2983, 0.3001, 0.3123),
        (0.00934, 0.01462, 0.01236, 0.01132, 0.01356),
        (66.34, 92.36, 73.26, 74.12, 86.42),
    ),
    "B: rule": (
        (0.4123, 0.5011, 0.4512, 0.4339, 0.4722),
        (0.03432, 0.06123, 0.03985, 0.03712, 0.03832),
        (172.62, 201.63, 182.46, 181.29, 182.93),
    ),
    "C: one layer": (
        (0.2946, 0.3122, 0.3129, 0.3102, 0.3270),
        (0.01642, 0.02046, 0.01936, 0.01712, 0.01397),
        (89.12, 111.36, 94.17, 81.99, 101.12),
    ),
}
PAPER_SOLVE_S = {6: 2.989, 12: 6.732, 24: 12.931, 48: 20.688, 72: 32.433, 96: 50.978}  # Table III


class Costs(NamedTuple):
    """For each hour. The battery's wear is by Ju's model, whatever the planner took it to be."""

    total: float
    wear: float
    discharged_percent: float  # of the battery's capacity, a day

    @classmethod
    def of(cls, summary: Summary) -> "Costs":
        money, battery = summary["money"], summary["wear"]["units"]["battery"]
        hours, wear = summary["duration_s"] / 3600, battery["models"]["ju"]["cost"]
        total = money["bill_without_storage"] - money["net"] - battery["cost"] + wear
        cycles = summary["units"]["battery"]["cycles"]
        return cls(total / hours, wear / hours, 100 * cycles * 24 / hours)

    def cells(self) -> list[str]:
        return [f"{self.total:.4f}", f"{self.wear:.4f}", f"{self.discharged_percent:.0f}"]


def prices(study: Study) -> Iterator[Block]:
    """Time-of-use and real-time prices."""
    rows = []
    for name, tariff in (("Time of use", {}), ("Real-time", _real_time(study))):
        run = Run(
            load_scenario("microgrid", (), _settings(study, tariff)), "simulate", _no_progress
        )
        simulate(run)
        recording = run.recording()
        summary = summarise(recording, {})
        (ruled,) = _sweep(study, "prices", {"case": {name: tariff | RULE}}).values()
        alone = summary["money"]["bill_without_storage"] * 3600 / summary["duration_s"]
        rows.append(
            [name, *Costs.of(summary).cells(), f"{Costs.of(ruled).total:.4f}", f"{alone:.4f}"]
        )
        ticks = min(recording.ticks, round(48 * 3600 / recording.period_s))
        lines = [
            Line(label, recording.columns[f"{label}_kw"][:ticks], colour(index), width)
            for index, (label, width) in enumerate({"grid": 1, "supercap": 1, "battery": 2}.items())
        ]
        timeline = Timeline(recording.period_s, ticks * recording.period_s)
        yield time_plot(f"{name}: the first two days", timeline, lines, "kW")
    yield Table(["Price", *HEADINGS, "Cost by the rule", "Cost without storage"], rows)


def horizons(study: Study) -> Iterator[Block]:
    """Horizons of 6 to 96 h."""
    hours = study.size(list(PAPER_SOLVE_S), [6, 24])
    runs = _sweep(study, "horizons", {"site.planner.horizon": [f"{h}h" for h in hours]}).values()
    costs = [Costs.of(summary) for summary in runs]
    yield Table(
        ["Horizon, h", *HEADINGS, "Median plan, s", "The paper's, s"],
        [
            [str(h), *cost.cells(), f"{run['plan']['solve_ms']['p50'] / 1e3:.3f}", f"{paper_s:.1f}"]
            for h, cost, run in zip(hours, costs, runs, strict=True)
            for paper_s in [PAPER_SOLVE_S[h]]
        ],
    )
    points = Points("cost with wear", hours, [cost.total for cost in costs], joined=True)
    yield point_plot("Cost against the horizon", [points], "Horizon, h", "USD/h")


def forecast_errors(study: Study) -> Iterator[Block]:
    """Forecast errors of 10 to 40 %."""
    errors = study.size([10, 20, 30, 40], [40])
    shapes = {"from 5 %": lambda error: 5, "throughout": lambda error: error}
    cases = {
        f"{error} % {shape}": _forecasts(first(error) / 100, error / 100)
        for shape, first in shapes.items()
        for error in errors
    }
    learnt = ("load", "generation.pv", "generation.wind")
    cases["learnt from the past"] = _forecasts(0, 0) | {
        f"site.{feed}.forecast": "profile" for feed in learnt
    }
    runs = {key[0]: run for key, run in _sweep(study, "errors", {"case": cases}).items()}
    daily_kwh = {
        name: run["units"]["supercap"]["throughput_kwh"] * 86400 / run["duration_s"]
        for name, run in runs.items()
    }
    yield Table(
        ["Error", *HEADINGS, "Supercapacitor, kWh a day"],
        [[name, *Costs.of(run).cells(), f"{daily_kwh[name]:.2f}"] for name, run in runs.items()],
    )
    groups = [
        Points(shape, errors, [daily_kwh[f"{e} % {shape}"] for e in errors], (), colour(i), 7, True)
        for i, shape in enumerate(shapes)
    ]
    yield point_plot("The supercapacitor's throughput", groups, "Error, %", "kWh a day")


def wear_costs(study: Study) -> Iterator[Block]:
    """Five wear costs by three algorithms."""
    names = list(WEAR_COSTS)[: study.size(5, 2)]
    layered, rule, single = PAPER
    vary = {
        "algorithm": {layered: {}, single: ONE_LAYER},
        "wear": {name: {WEAR: json.dumps(WEAR_COSTS[name])} for name in names},
    }
    costs = {key: Costs.of(run) for key, run in _sweep(study, "wear", vary).items()}
    (ruled,) = _sweep(study, "prices", {"case": {rule: RULE}}).values()
    costs |= {(rule, name): Costs.of(ruled) for name in names}  # it looks at no cost
    yield Table(
        ["Algorithm", "Wear cost", *HEADINGS, "Paper: cost", "Wear", "Ratio"],
        [
            [algorithm, name, *costs[algorithm, name].cells(), *Costs(*figures).cells()]
            for algorithm, columns in PAPER.items()
            for name, *figures in zip(names, *columns, strict=False)
        ],
        text_columns=2,
    )
    best = costs[layered, names[0]].total
    bars = {each: [100 * (costs[each, n].total / best - 1) for n in names] for each in PAPER}
    yield bar_plot("Cost above that of I-A", names, {**bars}, "The planner's wear cost", "%")


EXPERIMENTS = (prices, horizons, forecast_errors, wear_costs)


def _sweep(study: Study, name: str, vary: Mapping[str, Any]) -> dict[tuple[str, ...], Summary]:
    return study.sweep(name, "microgrid", vary, settings=_settings(study, {}))


def _settings(study: Study, changes: Mapping[str, object]) -> list[str]:
    """The paper's case 1. The scales are those of the authors' program."""
    settings = {
        "duration": study.size("7d", "2h"),
        "site.tick.period_ms": 60_000,
        "site.load.forecast": "perfect",
        "traces.load": _trace(study, "data_all.csv", column="1", scale=2),
        "traces.pv": _trace(study, "data_all.csv", column="2", scale=1 / 3),
        "traces.wind": _trace(study, "data_all.csv", column="3"),
        **_forecasts(0.05, 0.1),
    }
    if not study.tiny:  # the workbooks take seconds to read
        fine = {"column": "all", "step": "5min"}
        settings["traces.pv"] = _trace(study, "pv_5m_data.xlsx", scale=1 / 3, **fine)
        settings["traces.wind"] = _trace(study, "wind_5min_data.xlsx", **fine)
    return [f"{key}={value}" for key, value in (settings | dict(changes)).items()]


def _trace(study: Study, file: str, **options: object) -> str:
    path = study.data / "site/ju_two_layer_ems" / file
    return json.dumps({"file": str(path), "step": "1h", "skip": "7d", **options})


def _real_time(study: Study) -> dict[str, str]:
    return {
        "traces.price": _trace(study, "price_seq_RT.csv", unit="USD/kWh"),
        "site.tariff.buy": "{forecast: perfect}",
    }


def _forecasts(first_error: float, error: float) -> dict[str, object]:
    keys = {"forecast": "perfect", "first_error": first_error, "error": error}
    return {f"site.generation.{p}.{key}": keys[key] for p in ("pv", "wind") for key in keys}


def _no_progress(tick: int) -> None:
    pass
