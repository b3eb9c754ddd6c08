"""Measure what live planning earns in the plant, net of wear, and print the manual's tables.

    python -m tools.bench_markets [markets] [microgrid]

Every figure comes from `gridbeat-hil simulate` on the recordings under $GRIDBEAT_DATA, with
forecasts that know only the past. The exit code is 1 if a target is missed.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tools.benchmarking import Figure, bench, benchmark_parser, print_table, recordings, regd_days

# No prices of the RegD days are at hand, so each day meets another year's.
PRICES = {
    "2016-07-16": ("pjm_rt_hrl_lmps_2016.csv", "pjm_reg_zone_prelim_bill_2016.csv"),
    "2022-07-17": ("pjm_rt_hrl_lmps_2022-07.xlsx", "pjm_regulation_market_results_2022-07.xlsx"),
}
CONSTANT_SCORE = "services.regulation.bidding.score_curve=[{reserved_h: 0.25, score: 0.92}]"
ENERGY_ALONE = ("services.regulation=null", "tick.period_ms=20000")
SHORT_OF_ENERGY = (
    "storage={battery: {kind: flow, power_kw: 450, energy_kwh: 150,"
    " converter: {link: lan, unit: 11, profile: sunspec-der},"
    " bms: {link: lan, unit: 21, profile: sunspec-battery}}}"
)
# Ju's cost of a cycle of 60 % depth, for each kWh of it.
FIXED_WEAR = "storage.battery.wear={model: throughput, per_kwh: 0.0408}"


def trace(name: str, file: Path, **options: object) -> str:
    return f"--set=traces.{name}={json.dumps({'file': str(file), **options})}"


def markets(data: Path, signal: Path, day: str) -> Iterator[Figure]:
    energy, regulation = (data / "prices" / name for name in PRICES[day])
    traces = [
        trace("regulation", signal),
        trace("price", energy, **{"from": day}),
        trace("regulation_price", regulation, **{"from": day}),
    ]

    def net(*site: str) -> float:
        return float(bench("simulate", "markets", *traces, site=site)["money"]["net"])

    alone, constant, curve = net(*ENERGY_ALONE), net(CONSTANT_SCORE), net()
    yield Figure("`markets`, USD a day net of wear", curve, ".2f")
    yield Figure("… less energy alone", curve - alone, "+.2f", least=0.01)
    yield Figure("… less a constant score", curve - constant, "+.2f", least=0)
    traces.append("--set=start={}")
    constant, curve = net(SHORT_OF_ENERGY, CONSTANT_SCORE), net(SHORT_OF_ENERGY)
    yield Figure("One flow battery of 450 kW and 150 kWh", curve, ".2f")
    yield Figure("… less a constant score", curve - constant, "+.2f", least=0.01)


def microgrid(data: Path, real_time: bool) -> Iterator[Figure]:
    """The first week is history, and the second is run. The scales are the authors' own."""
    folder, hourly = data / "site/ju_two_layer_ems", {"step": "1h", "skip": "7d"}
    options = ["--duration=7d"] + [
        trace(name, folder / "data_all.csv", column=str(column), scale=scale, **hourly)
        for column, (name, scale) in enumerate({"load": 2, "pv": 1 / 3, "wind": 1}.items(), start=1)
    ]
    if real_time:
        options.append(trace("price", folder / "price_seq_RT.csv", unit="USD/kWh", **hourly))

    def play(*site: str) -> Any:
        return bench("simulate", "microgrid", *options, site=["tick.period_ms=60000", *site])

    summary = play()
    planned, alone = cost_by_ju(summary), summary["money"]["bill_without_storage"]
    yield Figure("`microgrid`, USD a week with wear", planned, ".2f")
    yield Figure("… saved against no storage", alone - planned, "+.2f")
    for rival, setting in (
        ("rule-based control", "schedule.use_planner=false"),
        ("planning with a fixed wear cost", FIXED_WEAR),
    ):
        saved = cost_by_ju(play(setting)) - planned
        yield Figure(f"… saved against {rival}", saved, "+.2f", least=0.01)


def cost_by_ju(summary: Any) -> float:
    """The battery's wear is judged by Ju's model, whatever the planner took it to be."""
    money, battery = summary["money"], summary["wear"]["units"]["battery"]
    cost = money["bill_without_storage"] - money["net"]
    return float(cost - battery["cost"] + battery["models"]["ju"]["cost"])


def main() -> int:
    parser = benchmark_parser("Measure what live planning earns.")
    parser.add_argument("parts", nargs="*", help="markets, microgrid; default: both")
    options, data, missed = parser.parse_args(), recordings(), 0
    page = "live-planning.md" if options.manual else None
    if "markets" in (options.parts or ["markets"]):
        columns = {
            f"RegD of {signal.stem[-10:]}, prices of {day}": [*markets(data, signal, day)]
            for signal, day in zip(regd_days(), PRICES, strict=True)
        }
        missed |= print_table(columns, page, "markets")
    if "microgrid" in (options.parts or ["microgrid"]):
        tariffs = {"Time of use": False, "Real-time price": True}
        columns = {name: [*microgrid(data, real_time)] for name, real_time in tariffs.items()}
        missed |= print_table(columns, page, "microgrid")
    return missed


if __name__ == "__main__":
    sys.exit(main())
