"""Measure the dispatch's quality against its baselines, and print the manual's table.

    python -m tools.bench_dispatch [REGD.csv ...]

Every figure comes from `gridbeat-hil simulate`. Without arguments the recordings are the two RegD
days under $GRIDBEAT_DATA. The exit code is 1 if a target is missed.
"""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from tools.benchmarking import Figure, bench, benchmark_parser, print_table, regd_days


@cache
def simulate(scenario: str, trace: Path, *site_settings: str) -> Any:
    return bench("simulate", scenario, "--trace", trace, site=site_settings)


def fleet(trace: Path) -> Iterator[Figure]:
    years, scores = {}, {}
    for method in ("qp", "participation", "master-slave"):
        summary = simulate("fleet", trace, f"dispatch.method={method}")
        years[method] = summary["wear"]["first_replacement_years"]
        scores[method] = summary["score"]["composite"]
    yield Figure("`fleet`: years to the first replacement", years["qp"], ".1f")
    for method, least in (("participation", 4), ("master-slave", 7.5)):
        yield Figure(f"… over `{method}`'s", years["qp"] / years[method], ".2f", least)
    gain = scores["qp"] - max(scores["participation"], scores["master-slave"])
    yield Figure("… score, less the better of those two", gain, "+.4f", -0.002)


def supercapacitor(trace: Path) -> Iterator[Figure]:
    qp, alone = simulate("regd", trace), battery(trace, 600, "score")
    low_pass = simulate("regd", trace, "dispatch.method=low-pass")
    for name, baseline, most in (
        ("`regd`: battery mileage, over the battery alone", alone, 0.6),
        ("… over `low-pass`", low_pass, 0.87),
    ):
        ratio = qp["units"]["battery"]["mileage_kw"] / baseline["units"]["battery"]["mileage_kw"]
        yield Figure(name, ratio, ".3f", most=most)
    gain = qp["score"]["composite"] - alone["score"]["composite"]
    yield Figure("… score, less the battery alone", gain, "+.4f", -0.002)
    ratio = qp["units"]["battery"]["throughput_kwh"] / alone["units"]["battery"]["throughput_kwh"]
    yield Figure("… battery throughput, over the battery alone", ratio, ".3f")


def soc_control(trace: Path) -> Iterator[Figure]:
    for kwh in (200, 330, 600, 1000):
        eased, followed = (battery(trace, kwh, name)["score"] for name in ("score", "follow"))
        yield Figure(f"`regd-battery` at {kwh} kWh: composite", eased["composite"], ".4f")
        gain = eased["composite"] - followed["composite"]
        yield Figure("… less `follow`'s", gain, "+.4f", 0.015 if kwh == 200 else -0.002)
        if kwh == 200:
            gain = eased["precision"] - followed["precision"]
            yield Figure("… precision, less `follow`'s", gain, "+.4f", -0.03)


def battery(trace: Path, energy_kwh: float, control: str) -> Any:
    size = f"storage.battery.energy_kwh={energy_kwh}"
    return simulate("regd-battery", trace, size, f"services.regulation.soc_control={control}")


def main() -> int:
    parser = benchmark_parser("Measure the dispatch against its baselines.")
    parser.add_argument("traces", nargs="*", type=Path, help="RegD recordings")
    options = parser.parse_args()
    traces = options.traces or regd_days()
    columns = {t.stem: [*fleet(t), *supercapacitor(t), *soc_control(t)] for t in traces}
    return print_table(columns, "dispatch.md" if options.manual else None)


if __name__ == "__main__":
    sys.exit(main())
