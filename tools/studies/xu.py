"""Xu et al.: SoC control for FCR and RegD, and what each market costs and earns."""

from collections.abc import Iterator, Mapping
from typing import Any

from controller.report.page import Block, Table
from controller.report.plots import INK, Level, Points, colour, point_plot
from hil.results.summary import Summary
from tools.studies.study import Study

TITLE = "Xu et al.: control strategies for frequency regulation"

_BATTERY = "site.storage.battery"
_RESTORE = "site.services.frequency.restore"
_PREDICTORS = ("none", "grey", "auto")
_CONTROLS = ("moving-average", "follow", "score")
_REGD_DAYS = ("2020-07-16", "2020-07-17")
_MARKET_RULES = ((45, 15), (5, 15), (90, 15), (180, 15), (45, 30), (45, 60))  # lead, length; min
_PAPERS_NEED_KWH = 450

# Table 1, by size in kWh: averaging period in min, score, loss in % and heat in MWh in 32 days.
_TABLE_1 = {
    200: (5, 0.90, 2.77, 16.81),
    330: (15, 0.96, 1.66, 8.07),
    600: (60, 0.99, 1.14, 3.37),
    1000: (120, 0.99, 0.84, 2.50),
}
_TABLE_1_S = 32 * 86_400
_LOST_IN_A_LIFE = 20  # per cent of the capacity

_PAPERS_CELLS = (f"{_BATTERY}.wear={{model: xu}}", "plant.units.battery.rise_k=0")
_PAPERS_COSTS = (
    f"{_BATTERY}.energy_kwh=600",
    f"{_BATTERY}.price_per_kw=1200",
    f"{_BATTERY}.price_per_kwh=800",
    "site.money.final_cell_price=0.25",
    "site.money.currency=USD",
)
_PJM_PRICES: dict[str, dict[str, Any]] = {
    "the paper's prices": {
        "site.money.regulation_per_mw_h": 20,
        "site.money.performance_per_mw_h": 6,
        "site.money.mileage_ratio": 16.9,
    },
    "PJM's means of 2016": {},  # the defaults
}


def fcr_size(study: Study) -> Iterator[Block]:
    """The energy that 1 MW of FCR needs, by lead time, product length and predictor."""
    rules = study.size(_MARKET_RULES, _MARKET_RULES[:1])
    found = study.sweep(
        "fcr-size",
        "fcr",
        {
            "rules": {f"{lead} {length}": _trading(lead, length) for lead, length in rules},
            f"{_RESTORE}.predictor": _PREDICTORS,
        },
        traces=[str(study.data / "frequency" / study.size("ce_2025_10s", "ce_2025-10-26.csv.gz"))],
        # So large that neither a limit nor the headroom ever binds.
        settings=[
            "site.tick.period_ms=60000",
            f"{_BATTERY}.power_kw=2000",
            f"{_BATTERY}.energy_kwh=4000",
        ],
        duration_s=study.size(89, 0.5) * 86_400,
    )

    def figures(lead: int, length: int, key: str) -> list[float]:
        return [found[f"{lead} {length}", each]["frequency"][key] for each in _PREDICTORS]

    yield Table(
        ["Lead, min", "Product, min"]
        + [f"{what}, {each}" for what in ("kWh needed", "MWh traded") for each in _PREDICTORS],
        [
            [*map(str, rule)]
            + [f"{kwh:.0f}" for kwh in figures(*rule, "needed_kwh")]
            + [f"{kwh / 1e3:.0f}" for kwh in figures(*rule, "traded_kwh")]
            for rule in sorted(rules, key=lambda rule: rule[::-1])
        ],
        text_columns=0,
    )
    for varied, name in enumerate(("Lead time", "Product length")):
        fixed = 1 - varied
        chosen = sorted(rule for rule in rules if rule[fixed] == rules[0][fixed])
        needs_kwh = zip(*(figures(*rule, "needed_kwh") for rule in chosen), strict=True)
        minutes = [rule[varied] for rule in chosen]
        yield point_plot(
            f"Usable energy needed, by {name.lower()}",
            [
                Points(predictor, minutes, kwh, colour=colour(place), joined=True)
                for place, (predictor, kwh) in enumerate(zip(_PREDICTORS, needs_kwh, strict=True))
            ],
            f"{name}, min",
            "kWh",
            levels=[Level(_PAPERS_NEED_KWH, "the paper, at 45 and 15 min", INK)],
        )


def regd_table(study: Study) -> Iterator[Block]:
    """RegD on four sizes, with each SoC control."""
    sizes, days = study.size((list(_TABLE_1), _REGD_DAYS), ([600], _REGD_DAYS[:1]))
    found = study.sweep(
        "regd-table",
        "regd-battery",
        {
            "kwh": {str(kwh): _regd_size(kwh) for kwh in sizes},
            "site.services.regulation.soc_control": _CONTROLS,
            "day": {day: {"trace": _regd_day(study, day)} for day in days},
        },
        settings=_PAPERS_CELLS,
        duration_s=study.size(None, 1200),
    )
    rows, scores = [], {"paper": [_TABLE_1[kwh][1] for kwh in sizes]}
    for kwh in sizes:
        _, score, loss, heat_mwh = _TABLE_1[kwh]
        rows.append([str(kwh), "paper", f"{score:.2f}", f"{loss:.2f}", f"{heat_mwh:.1f}"])
        for control in _CONTROLS:
            runs = [found[str(kwh), control, day] for day in days]
            by_day = [run["score"]["composite"] for run in runs]
            scores.setdefault(control, []).append(sum(by_day) / len(runs))
            scale = _TABLE_1_S / sum(run["duration_s"] for run in runs)
            loss = scale * _LOST_IN_A_LIFE * sum(_wear(run)["life_used"] for run in runs)
            heat_mwh = scale * sum(run["energy"]["loss_kwh"] for run in runs) / 1e3
            shown = " / ".join(f"{each:.3f}" for each in by_day)
            rows.append(["", control, shown, f"{loss:.2f}", f"{heat_mwh:.1f}"])
    headings = ["kWh", "SoC control", "Score, by day", "Capacity lost, %", "Losses, MWh"]
    yield Table(headings, rows, 2, "Capacity and losses are scaled to the paper's 32 days.")
    yield point_plot(
        "Score by size",
        [
            Points(name, sizes, each, colour=colour(place - 1) if place else INK, joined=True)
            for place, (name, each) in enumerate(scores.items())
        ],
        "kWh for 1 MW",
        "Mean score",
    )


def present_value(study: Study) -> Iterator[Block]:
    """Degradation and net present value of 1 MW on 600 kWh, in both markets."""
    settings = [*_PAPERS_CELLS, *_PAPERS_COSTS]
    month = study.size("ce_2025_10s/2025-11.csv.gz", "ce_2025-10-26.csv.gz")
    fcr = study.sweep(
        "fcr-value",
        "fcr",
        {f"{_RESTORE}.predictor": ["grey"]},
        traces=[str(study.data / "frequency" / month)],
        settings=[*settings, "site.tick.period_ms=10000", "site.money.frequency_per_mw_h=20"],
        duration_s=study.size(None, 7200),
    )
    regd = study.sweep(
        "regd-value",
        "regd-battery",
        {"prices": _PJM_PRICES},
        traces=[_regd_day(study, _REGD_DAYS[0])],
        settings=[*settings, "site.services.regulation.soc_control=moving-average"],
        duration_s=study.size(None, 1200),
    )
    runs = {f"FCR, {name}": run for (name,), run in fcr.items()}
    runs |= {f"RegD, {name}": run for (name,), run in regd.items()}
    yield Table(
        [
            "Case",
            "Earned, $/h",
            "Capacity lost, % a year",
            "Cell life, years",
            "NPV, M$",
            "Payback",
        ],
        [
            ["FCR in the paper", "20", "3.8", "7", "below 0", "never"],
            ["RegD in the paper", "123", "13", "2", "above 0", "3 years"],
            *([name, *_outlook(run)] for name, run in runs.items()),
        ],
    )
    lines = []
    for place, (name, run) in enumerate(runs.items()):
        millions = [value / 1e6 for value in run["money"]["present_values"]]
        lines.append(Points(name, range(len(millions)), millions, (), colour(place), 4, True))
    yield point_plot("Present value so far", lines, "Year", "M$", levels=[Level(0, colour=INK)])


def _trading(lead_min: int, length_min: int) -> Mapping[str, Any]:
    return {
        f"{_RESTORE}.lead_time_s": 60 * lead_min,
        f"{_RESTORE}.product_length_s": 60 * length_min,
        f"{_RESTORE}.restore_time_s": 60 * max((lead_min + length_min) / 2, length_min),  # its tp
    }


def _regd_size(kwh: int) -> Mapping[str, Any]:
    period_s = 60 * _TABLE_1[kwh][0]
    return {f"{_BATTERY}.energy_kwh": kwh, "site.services.regulation.average_period_s": period_s}


def _regd_day(study: Study, day: str) -> str:
    return str(study.data / "regulation" / f"pjm_regd_{day}.csv")


def _wear(run: Summary) -> Any:
    return run["wear"]["units"]["battery"]


def _outlook(run: Summary) -> list[str]:
    money, years = run["money"], _wear(run)["life_years"]
    return [
        f"{money['earned'] * 3600 / run['duration_s']:.1f}",
        f"{_LOST_IN_A_LIFE / years:.1f}",
        f"{years:.1f}",
        f"{money['npv'] / 1e6:.2f}",
        f"{money['payback_years']} years" if money["payback_years"] else "never",
    ]


EXPERIMENTS = (fcr_size, regd_table, present_value)
