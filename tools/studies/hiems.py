"""Zhang et al.: bids under a score curve, and nine batteries that share a signal."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache
from statistics import mean, pstdev
from typing import Any

import numpy as np

from controller.markets.money.prices import contract_of
from controller.markets.money.settlement import Delivery, settle
from controller.markets.pjm import HourScore, score_recording
from controller.planning.hindsight import Hindsight
from controller.planning.plan import Plan, Request, UnitState
from controller.planning.planner import Planner
from controller.report.page import Block, Table
from controller.report.plots import INK, Points, bar_plot, colour, point_plot
from controller.site.installation import resolve
from controller.site.schema import Site
from hil.results.plan import planned, plans_of, regulation_pair
from hil.results.recording import Recording
from hil.results.summary import Summary, summarise
from hil.results.values import figures
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.documents import read_scenario
from hil.scenario.loading import load_scenario
from hil.score_curve import measure_curve
from hil.sweep.grid import cases_of
from tools.studies.study import Study

TITLE = "Zhang et al.: a hierarchical energy management system"

_DAYS = (16, 17)  # of July: the signal is of 2020, prices of 2016, and load and sun of 2019
_BIDDING = "site.services.regulation.bidding"
_RESERVES_H = (0.025, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5)
_PAPERS_H, _PAPERS_SCORE = 0.25, 0.92
_PAPERS_RULES = {
    "site.planner.cycles_per_day": {"flow": 2.5 * 0.8, "lithium": 1.4 * 0.8},  # of the SoC window
    "site.services.regulation.capacity_kw": 520,
    f"{_BIDDING}.min_kw": 0,
    "site.money.mileage_ratio": 3,  # as the planner assumes
}
_ENERGY_FILE = "prices/pjm_rt_hrl_lmps_2016.csv"
_REGULATION_FILE = "prices/pjm_reg_zone_prelim_bill_2016.csv"
_LOAD_PEAK_KW, _SOLAR_PEAK_KW = 256.8, 299.2  # of the recordings

# Table IV: score, cycles a day of the vanadium and the lithium group, first replacement in years.
_TABLE_4 = {
    "qp": (0.92, 1.98, 0.23, 8.92),
    "participation": (0.90, 1.42, 1.20, 3.06),
    "master-slave": (0.82, 1.46, 1.22, 1.18),
}
_TABLE_3_REGRET = {10: 5721 / 81_609, 50: 5655 / 81_609, 100: 3226 / 81_609}


def score_curve(study: Study) -> Iterator[Block]:
    """The score S(h), by the energy reserved each way."""
    scores = _scores(study)
    yield Table(
        ["h, kWh per kW", "Paper", "Mean score", "Worst hour"],
        [
            [f"{h:g}", f"{_PAPERS_SCORE}" * (h == _PAPERS_H), f"{score:.3f}", f"{worst:.3f}"]
            for h, (score, worst) in scores.items()
        ],
        0,
    )
    reserves_h, (means, worsts) = list(scores), zip(*scores.values(), strict=True)
    groups = [
        Points("Mean", reserves_h, means, joined=True),
        Points("Worst hour", reserves_h, worsts, (), colour(1), joined=True),
        Points("Paper", [_PAPERS_H], [_PAPERS_SCORE], colour=INK, size=10),
    ]
    yield point_plot("Score by energy reserved", groups, "h, kWh per kW", "PJM score")


def dynamic_score(study: Study) -> Iterator[Block]:
    """Bidding on the score curve against bidding on one point of it."""
    curve = _measured_curve(study)
    constant = [point for point in curve if point["reserved_h"] == _PAPERS_H]
    fleets = study.size({"Table I": 1.0, "A tenth of its energy": 0.1}, {"Table I": 1.0})
    models = study.size({"dynamic": curve, "constant": constant}, {"dynamic": curve})
    storage = load_scenario("fleet").site.storage
    cases: dict[str, dict[str, Any]] = {
        f"{fleet}, {model}": {f"{_BIDDING}.score_curve": points}
        | {f"site.storage.{name}.energy_kwh": share * u.energy_kwh for name, u in storage.items()}
        for fleet, share in fleets.items()
        for model, points in models.items()
    }
    days = {str(day): _market_day(study, day) for day in study.size(_DAYS, _DAYS[:1])}
    found = study.sweep("dynamic-score", "markets", {"day": days, "case": cases})

    rows = [
        ["Paper, dynamic", "", "", "342.13", "114.11", "-34.56", "421.68", "383,155", "40.2"],
        ["Paper, constant", "", "", "280.79", "93.81", "-30.02", "344.57", "394,710", "31.9"],
    ]
    for case in cases:
        runs = [found[day, case] for day in days]
        credits = [
            _mean(runs, f"money.income.regulation_{c}") for c in ("capability", "performance")
        ]
        earned, annualised = _mean(runs, "money.earned"), _mean(runs, "money.annualised_cost")
        rows.append(
            [
                case,
                f"{_mean(runs, 'plan.mean_awarded_kw.regulation'):.0f}",
                f"{_mean(runs, 'score.composite'):.3f}",
                *(f"{amount:.2f}" for amount in (*credits, earned - sum(credits), earned)),
                f"{annualised:,.0f}",
                f"{100 * _mean(runs, 'money.earned_per_year') / annualised:.1f}",
            ]
        )
    headings = ["Case", "Mean bid, kW", "Score", "Capability, $/day", "Performance", "Energy"]
    yield Table([*headings, "Total", "Annualised cost, $", "CPI, %"], rows)


def regret(study: Study) -> Iterator[Block]:
    """What bids on price scenarios earn less than bids on the true prices."""
    days, start_s = study.size(238, 2), datetime(2016, 3, 1, 5, tzinfo=UTC).timestamp()
    counts = study.size((10, 50, 100), (10,))
    sites = {"Perfect prediction": _bidding_site(study, "perfect", None)}
    sites["One forecast"] = _bidding_site(study, "profile", None)
    for count in counts:
        scenarios = {"draws": count, "keep": count}
        sites[f"{count} scenarios"] = _bidding_site(study, "profile", scenarios)
    net = {label: _net_income(site, start_s, days) for label, site in sites.items()}
    best = net["Perfect prediction"]
    papers = {f"{count} scenarios": f"{100 * part:.1f}" for count, part in _TABLE_3_REGRET.items()}
    rows = []
    for label, got in net.items():
        amounts = f"{got:,.0f}", f"{best - got:,.0f}", f"{100 * (1 - got / best):.1f}"
        rows.append([label, *amounts, papers.get(label, "")])
    headings = ["Prices known as", "Income less wear, $", "Regret, $", "Regret, %", "Paper, %"]
    yield Table(headings, rows)


def soc_weight(study: Study) -> Iterator[Block]:
    """The SoC weight's trade-off."""
    found = study.sweep(
        "soc-weight",
        "fleet",
        {"site.dispatch.soc_weight": study.size((0, 0.2, 1, 2, 5, 20, 100), (0, 5))},
        traces=[_signal(study, _DAYS[0])],
        duration_s=study.size(6, 0.25) * 3600,
    )
    rows = []
    for (weight,), run in found.items():
        spreads = (f"{_soc_spread(run, kind):.1f}" for kind in ("flow", "lithium"))
        costs = f"{run['money']['annualised_cost']:,.0f}", f"{_first_replacement(run):.1f}"
        rows.append([weight, *spreads, f"{run['score']['composite']:.3f}", *costs])
    headings = ["soc_weight", "SoC spread of flow, %", "Of lithium, %", "Score"]
    yield Table([*headings, "Annualised cost, $", "First replacement, years"], rows, 0)
    lithium = [_soc_spread(run, "lithium") for run in found.values()]
    years = [_first_replacement(run) for run in found.values()]
    yield point_plot(
        "What an even SoC costs, by soc_weight",
        [Points("soc_weight", lithium, years, [weight for (weight,) in found])],
        "Standard deviation of the lithium units' SoC, %",
        "First replacement, years",
    )


def sharing(study: Study) -> Iterator[Block]:
    """Three ways to share 450 kW of regulation."""
    days = {str(day): {"trace": _signal(study, day)} for day in study.size(_DAYS, _DAYS[:1])}
    found = study.sweep(
        "sharing",
        "fleet",
        {"day": days, "site.dispatch.method": list(_TABLE_4)},
        duration_s=study.size(24, 0.25) * 3600,
    )
    rows = []
    for method, papers in _TABLE_4.items():
        rows.append([method, "Paper", *(f"{value:.2f}" for value in papers)])
        for day in days:
            run = found[day, method]
            cycles = [mean(_of_kind(run, kind, "cycles")) for kind in ("flow", "lithium")]
            values = *cycles, _first_replacement(run)
            score = f"{run['score']['composite']:.3f}"
            rows.append(["", f"{day} July", score, *(f"{value:.2f}" for value in values)])
    headings = ["Method", "Signal", "Score", "Cycles a day, flow", "Lithium"]
    yield Table([*headings, "First replacement, years"], rows, 2)

    units = {method: found[str(_DAYS[0]), method]["units"] for method in _TABLE_4}
    names = sorted(units["qp"], key=lambda name: units["qp"][name]["kind"])
    yield bar_plot(
        f"Cycles of each unit on {_DAYS[0]} July",
        [f"{name} {units['qp'][name]['kind']}" for name in names],
        {method: [own[name]["cycles"] for name in names] for method, own in units.items()},
        "Unit",
        "Equivalent full cycles",
    )


def solar(study: Study) -> Iterator[Block]:
    """More and less solar power behind the same meter."""
    rows: list[list[str]] = []
    bill_without_sun = None
    for multiple in study.size((0, 0.5, 1, 1.6, 2), (1,)):
        settings = _market_day(study, _DAYS[0]) | {
            f"{_BIDDING}.score_curve": _measured_curve(study),
            "site.generation.pv.rated_kw": 675 * max(multiple, 1),
        }
        settings["traces.pv"]["scale"] *= multiple
        run = Run(load_scenario("markets", settings=_as_set(settings)), "simulate", lambda _: None)
        simulate(run)
        recording = run.recording()
        summary = summarise(recording, {})
        money = summary["money"]
        if bill_without_sun is None:
            bill_without_sun = money["bill_without_storage"]
        saved = bill_without_sun - money["bill_without_storage"]
        scores = summary["score"]["composite"], _score_at_meter(recording)
        indices = money["cpi"], money["cpi"] * (1 + saved / money["earned"])
        rows.append(
            [f"{multiple:g}", *(f"{s:.3f}" for s in scores), *(f"{100 * i:.1f}" for i in indices)]
        )
    headings = ["Solar, × 675 kW", "Score of the storage", "Score at the meter", "CPI, %"]
    yield Table([*headings, "CPI with the solar income, %"], rows, 0)


@cache
def _scores(study: Study) -> dict[float, tuple[float, float]]:
    """By energy reserved: the mean score of an hour, and the worst."""
    reserves_h, days = study.size(_RESERVES_H, (0.05, _PAPERS_H)), []
    for day in study.size(_DAYS, _DAYS[:1]):
        roomy = ["site.storage.battery.energy_kwh=2000"]
        setup = load_scenario("regd-battery", [_signal(study, day)], roomy, study.size(None, 3600))
        days.append(measure_curve(setup, reserves_h).points)
    return {
        points[0].reserved_h: (mean(p.score for p in points), min(p.worst_score for p in points))
        for points in zip(*days, strict=True)
    }


def _measured_curve(study: Study) -> list[dict[str, float]]:
    return [{"reserved_h": h, "score": round(score, 3)} for h, (score, _) in _scores(study).items()]


def _signal(study: Study, day: int) -> str:
    return str(study.data / f"regulation/pjm_regd_2020-07-{day}.csv")


def _market_day(study: Study, day: int) -> dict[str, Any]:
    def placed(file: str, year: int, scale: float = 1.0) -> dict[str, Any]:
        return {"file": str(study.data / file), "from": f"{year}-07-{day}", "scale": scale}

    return _PAPERS_RULES | {
        "site.tick.period_ms": 10_000,  # as fine as the score
        "begin": f"2020-07-{day}",
        "duration": study.size(24, 1.5) * 3600,  # the first hour is too late to bid for
        "traces.regulation": {"file": _signal(study, day)},
        "traces.price": placed(_ENERGY_FILE, 2016),
        "traces.regulation_price": placed(_REGULATION_FILE, 2016),
        "traces.load": placed(
            "site/ucsd_load_student_services_2019.csv", 2019, 1000 / _LOAD_PEAK_KW
        ),
        "traces.pv": placed("site/ucsd_pv_hopkins_parking_2019.csv", 2019, 675 / _SOLAR_PEAK_KW),
        "site.tariff.buy.forecast": "profile",
        f"{_BIDDING}.price.forecast": "profile",
        f"{_BIDDING}.performance_price": {"forecast": "profile", "per_mwh": None},
    }


def _bidding_site(study: Study, forecast: str, scenarios: Mapping[str, int] | None) -> Site:
    """Load and solar power change no bid while energy is bought and sold at one price."""
    regulation = {"file": str(study.data / _REGULATION_FILE), "forecast": forecast, "per_mwh": None}
    settings = _PAPERS_RULES | {
        "site.load": None,
        "site.generation": None,
        "site.planner.scenarios": scenarios,
        "site.tariff.buy": {"file": str(study.data / _ENERGY_FILE), "forecast": forecast},
        f"{_BIDDING}.price": regulation | {"column": "rmccp"},
        f"{_BIDDING}.performance_price": regulation | {"column": "rmpcp"},
        f"{_BIDDING}.score_curve": _measured_curve(study),
    }
    document = read_scenario("markets", (), _as_set(settings)).document
    return resolve(document.section("site")).site


def _net_income(site: Site, start_s: float, days: int) -> float:
    """One plan a day, from half full to half full, settled as planned at the true prices."""
    planner, units = Planner(site), dict.fromkeys(site.storage, UnitState(0.5))
    plans: list[Plan] = [planner.plan(Request(start_s + 86_400 * d, units)) for d in range(days)]
    base_kw = np.concatenate([plan.base_kw for plan in plans])
    scores = [score for plan in plans for score in plan.expected_score]
    delivery = Delivery(
        3600,
        base_kw,
        base_kw,
        held_kw={"regulation": np.concatenate([plan.reserved_kw["regulation"] for plan in plans])},
        scores=[HourScore(s, s, s, s, 0, s, s, hour) for hour, s in enumerate(scores)],
    )
    statement = settle(delivery, contract_of(Hindsight(site, start_s, 3600, 24 * days), {}))
    return statement.earned - sum(sum(plan.wear.values()) for plan in plans)


def _score_at_meter(recording: Recording) -> float:
    """With the error of the load and solar forecasts counted against the response."""
    columns, (signal, response) = recording.columns, regulation_pair(recording)
    expected_kw = planned(recording, plans_of(recording))["net_load_kw"]
    error_kw = columns["load_kw"] - columns["generation_kw"] - expected_kw
    awarded_kw = np.where(np.isnan(signal), np.nan, columns["regulation_kw"])
    score = score_recording(signal, response - error_kw / awarded_kw, recording.period_s)
    return score.composite if score else 0.0


def _as_set(settings: Mapping[str, Any]) -> tuple[str, ...]:
    return cases_of({"case": {"": settings}})[0].settings


def _mean(runs: Sequence[Summary], key: str) -> float:
    return mean(figures(run)[key] for run in runs)


def _of_kind(run: Summary, kind: str, key: str) -> list[float]:
    return [unit[key] for unit in run["units"].values() if unit["kind"] == kind]


def _soc_spread(run: Summary, kind: str) -> float:
    return 100 * pstdev(_of_kind(run, kind, "soc_end"))


def _first_replacement(run: Summary) -> float:
    return float(run["wear"]["first_replacement_years"])


EXPERIMENTS = (score_curve, dynamic_score, regret, soc_weight, sharing, solar)
