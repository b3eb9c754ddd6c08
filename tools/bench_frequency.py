"""Measure frequency containment on the recordings under $GRIDBEAT_DATA; print the manual's tables.

    python -m tools.bench_frequency [days] [wire] [april] [year] [--manual]

The default, `days`, takes under a minute. Each of the others takes five to ten.
The exit code is 1 if a target is missed.
"""

import resource
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from tools.benchmarking import Figure, bench, benchmark_parser, print_table, recordings

Columns = Mapping[str, list[Figure]]

_IBERIA = "ce_2025-04_1s/2025-04-28.csv.gz"
_REFERENCE_KWH = 460  # grey's need in 2025 with an ideal store, worked out apart from gridbeat


def delivery(summary: Any) -> list[Figure]:
    found, battery = summary["frequency"], summary["units"]["battery"]
    return [
        Figure("Hours", summary["duration_s"] / 3600, ".0f"),
        Figure("Time in the band, %", 100 * found["in_band"], ".3f", 99.9),
        Figure("Periods failed", found["periods_failed"], "d"),
        Figure("Slope", found["slope"], ".3f"),
        Figure("Time in the corridor, %", 100 * found["in_corridor"], ".2f"),
        Figure("Lowest SoC", battery["soc_min"], ".3f", least=0.101),
        Figure("Highest SoC", battery["soc_max"], ".3f", most=0.899),
        Figure("Alert states", found["alert_states"], "d"),
        Figure("Usable energy needed, kWh", found["needed_kwh"], ".0f"),
        Figure("Traded, MWh", found["traded_kwh"] / 1e3, ".1f"),
    ]


def days(data: Path) -> Iterator[Columns]:
    traces = {"28 April 2025": _IBERIA, "26 October 2025": "ce_2025-10-26.csv.gz"}
    yield {
        name: delivery(bench("simulate", "fcr", "--trace", data / file))
        for name, file in traces.items()
    }
    yield {f"{tick_ms} ms tick": blackout(data, tick_ms) for tick_ms in (100, 200)}


def blackout(data: Path, tick_ms: int) -> list[Figure]:
    found = bench(
        *("run", "fcr", "--trace", data / "gb_elexon_2019-08-09.csv", "--duration", "3min"),
        *("--set=traces.frequency.timezone=UTC", "--set=begin=2019-08-09T15:52:00Z"),
        site=["services.frequency.product=dc", f"tick.period_ms={tick_ms}"],
    )["frequency"]
    return [
        Figure("Lowest frequency, Hz", found["lowest_hz"], ".3f", most=49.5),
        Figure("Longest time to full response, s", found["longest_lag_s"], ".1f", most=1),
    ]


def wire(data: Path) -> Iterator[Columns]:
    summary = bench("run", "fcr", "--trace", data / _IBERIA)
    yield {"28 April 2025, over Modbus": delivery(summary)[:4]}


def april(data: Path) -> Iterator[Columns]:
    yield {"April 2025": delivery(bench("simulate", "fcr", "--trace", data / "ce_2025-04_1s"))}


def year(data: Path) -> Iterator[Columns]:
    def simulate(predictor: str) -> Any:
        site = [
            "tick.period_ms=10000",
            "storage.battery.power_kw=2000",
            f"services.frequency.restore.predictor={predictor}",
        ]
        return bench("simulate", "fcr", "--trace", data / "ce_2025_10s", site=site)

    runs = {predictor: simulate(predictor) for predictor in ("grey", "auto")}
    yield {f"2025, `{predictor}`": delivery(summary) for predictor, summary in runs.items()}
    grey, auto = (summary["frequency"] for summary in runs.values())
    gap = abs(grey["needed_kwh"] / _REFERENCE_KWH - 1)
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
    yield {
        "2025": [
            Figure(f"`grey`'s need, % off {_REFERENCE_KWH} kWh", 100 * gap, ".1f", most=15),
            *(
                Figure(f"`auto`'s {name} over `grey`'s", auto[key] / grey[key], ".3f", most=most)
                for name, key, most in (
                    ("need", "needed_kwh", 1.05),
                    ("trades", "traded_kwh", 0.75),
                )
            ),
            Figure("Peak memory, MB", peak_mb, ".0f"),
        ]
    }


# Each part's page. The year is first, since its peak memory is that of all runs so far.
PARTS: dict[Callable[[Path], Iterator[Columns]], str] = {
    year: "trading.md",
    days: "frequency.md",
    wire: "frequency.md",
    april: "frequency.md",
}


def main() -> int:
    names = [part.__name__ for part in PARTS]
    parser = benchmark_parser("Measure frequency containment.")
    parser.add_argument("parts", nargs="*", default=["days"], help=f"of {', '.join(names)}")
    options = parser.parse_args()
    if not set(options.parts) <= set(names):
        parser.error(f"Choose from {', '.join(names)}.")
    return max(
        print_table(table, page if options.manual else None, f"{part.__name__}-{number}")
        for part, page in PARTS.items()
        if part.__name__ in options.parts
        for number, table in enumerate(part(recordings() / "frequency"), start=1)
    )


if __name__ == "__main__":
    sys.exit(main())
