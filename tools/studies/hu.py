"""Hu, Wang and Gooi: what two batteries behind a college's meter earn from four services."""

from collections.abc import Iterator, Mapping
from typing import Any

from controller.report.page import Block, Table
from controller.report.plots import Level, Points, bar_plot, colour, point_plot
from hil.results.summary import Summary
from tools.studies.study import Study

TITLE = "Hu, Wang and Gooi: the economics of multi-use storage"

Settings = dict[str, Any]

_UNITS = ("ess1", "ess2")
_REGULATION, _RESERVE = "site.services.regulation", "site.services.reserve"
_FEEDS = (
    "site.load",
    "site.generation.pv",
    f"{_REGULATION}.bidding.price",
    f"{_REGULATION}.bidding.performance_price",
    f"{_RESERVE}.bidding.price",
)
_LOAD_PEAK_KW, _SOLAR_PEAK_KW = 245.6, 278.8  # of the recordings, in the week studied
_PEAK_KW = 500
_FLAT_PER_KWH = 0.17  # the tariff's mean
_LINES = {
    "Self-consumption": ("self_consumption",),
    "Regulation": ("regulation_capability", "regulation_performance"),
    "Reserve": ("reserve_capacity",),
}
_HEADINGS = ["Case", *_LINES, "Bill", "Ageing", "Profit"]


def profit(study: Study) -> Iterator[Block]:
    """Profit by the horizon and the price of storage."""
    horizons_h, prices = study.size(((2, 4, 6, 12, 24), (100, 200, 300, 400)), ((4,), (100,)))
    runs = _runs(study, {f"{p} {h}": _case(h, p) for p in prices for h in horizons_h})
    profits = {p: [runs[f"{p} {h}"]["money"]["net"] for h in horizons_h] for p in prices}
    yield Table(
        ["Storage, $/kWh", *(f"{hours} h" for hours in horizons_h)],
        [[str(price), *map(_dollars, row)] for price, row in profits.items()],
        note="The storage's profit in the week, in $.",
    )
    groups = [
        Points(f"{price} $/kWh", horizons_h, row, colour=colour(index), joined=True)
        for index, (price, row) in enumerate(profits.items())
    ]
    yield point_plot("Profit by horizon", groups, "Horizon, h", "$ a week", levels=[Level(0)])


def revenue(study: Study) -> Iterator[Block]:
    """Revenue by service."""
    runs = _runs(study, {f"{hours} h": _case(hours) for hours in study.size((2, 4, 24), (4,))})
    paper = {"Paper, 2 h": [0, 0, 0, 0, 0, 0], "Paper, 4 h": [0, 506, 81, 159, -569, 177]}
    rows = paper | {name: _accounts(run) for name, run in runs.items()}
    yield Table(_HEADINGS, [[name, *map(_dollars, row)] for name, row in rows.items()])


def services(study: Study) -> Iterator[Block]:
    """Each service alone, and all together."""
    left_out: dict[str, Settings] = {
        "Self-consumption": {"site.generation": None, "traces.pv": None},
        "Time of use": {"site.tariff.buy": {"per_kwh": _FLAT_PER_KWH}},
        "Regulation": dict.fromkeys(
            (
                _REGULATION,
                "traces.regulation",
                "traces.regulation_price",
                "traces.performance_price",
            )
        ),
        "Reserve": dict.fromkeys((_RESERVE, "traces.reserve_price", "reserve_calls")),
    }
    cases = {"All four": _case(24)}
    for kept in study.size(list(left_out), ["Time of use"]):
        others = [each for name, each in left_out.items() if name != kept]
        cases[f"{kept} alone"] = _case(24) | {k: v for each in others for k, v in each.items()}
    accounts = {name: _accounts(run) for name, run in _runs(study, cases).items()}
    yield Table(_HEADINGS, [[name, *map(_dollars, row)] for name, row in accounts.items()])
    bars = {"Profit": [row[-1] for row in accounts.values()]}
    yield bar_plot("Profit at 100 $/kWh, planning 24 h ahead", list(accounts), bars, "", "$ a week")


def forecast_error(study: Study) -> Iterator[Block]:
    """What errors in load, solar power and market prices cost."""
    forecasts: dict[str, Settings] = {
        "Perfect": {},
        "Error rising to 20 %": _forecasts(first_error=0, error=0.2),
        "Error rising to 50 %": _forecasts(first_error=0, error=0.5),
        "From the past alone": _forecasts(forecast="profile"),
    }
    names, horizons_h = study.size(list(forecasts), list(forecasts)[::3]), study.size((4, 24), (4,))
    runs = _runs(study, {f"{n} {h}": _case(h) | forecasts[n] for n in names for h in horizons_h})

    def cells(name: str, hours: int) -> list[str]:
        net, perfect = (runs[f"{each} {hours}"]["money"]["net"] for each in (name, "Perfect"))
        return [_dollars(net), _dollars(net - perfect)]

    yield Table(
        ["Forecast", *(text for hours in horizons_h for text in (f"Profit, {hours} h", "Change"))],
        [[name, *(cell for hours in horizons_h for cell in cells(name, hours))] for name in names],
    )


def _case(horizon_h: int, per_kwh: float = 100) -> Settings:
    prices = {f"site.storage.{unit}.price_per_kwh": per_kwh for unit in _UNITS}
    return prices | {"site.planner.horizon": f"{horizon_h}h"}


def _forecasts(**settings: Any) -> Settings:
    return {f"{feed}.{key}": value for feed in _FEEDS for key, value in settings.items()}


def _runs(study: Study, cases: Mapping[str, Settings]) -> dict[str, Summary]:
    """One sweep for all experiments, so that a case which several have is run once."""
    week = {name: _week(study) | settings for name, settings in cases.items()}
    return {name: run for (name,), run in study.sweep("week", "multi-use", {"case": week}).items()}


def _week(study: Study) -> Settings:
    """From a Monday in July. As in the paper, the plan knows its horizon, and may end empty."""

    def placed(file: str, first: str, **settings: Any) -> Settings:
        return {"file": str(study.data / file), "from": first, **settings}

    prices = placed("prices/pjm_reg_zone_prelim_bill_2016.csv", "2016-07-11")
    signal = study.data / "regulation/pjm_regd_wide_2020-07-16_17.csv"
    return {
        "begin": "2019-07-15",
        "duration": study.size("7d", "3h"),
        "traces.regulation": placed(str(signal), "2020-07-16T00:00", repeat=True),
        "traces.regulation_price": prices | {"column": "rmccp"},
        "traces.performance_price": prices | {"column": "rmpcp"},
        "traces.load": placed(
            "site/ucsd_load_student_services_2019.csv", "2019-07-15", scale=_PEAK_KW / _LOAD_PEAK_KW
        ),
        "traces.pv": placed(
            "site/ucsd_pv_hopkins_parking_2019.csv",
            "2019-07-15",
            scale=0.6 * _PEAK_KW / _SOLAR_PEAK_KW,
        ),
        "reserve_calls": [],
        "start": {unit: {"soc": 0.2} for unit in _UNITS},
        "site.tick.period_ms": 60_000,
        "site.planner.end_soc": "free",
        "site.money.mileage_ratio": 3,  # as the planner assumes
        f"{_REGULATION}.bidding.min_kw": 0,
        f"{_REGULATION}.bidding.performance_price": {},
    } | _forecasts(forecast="perfect")


def _accounts(run: Summary) -> list[float]:
    """As `_HEADINGS`. The bill has all other energy: shifted, lost, and left in the store."""
    money = run["money"]
    lines = [sum(money["income"].get(key, 0.0) for key in keys) for keys in _LINES.values()]
    return [*lines, money["earned"] - sum(lines), -money["wear"], money["net"]]


def _dollars(amount: float) -> str:
    return f"{amount:z,.0f}"


EXPERIMENTS = (profit, revenue, services, forecast_error)
