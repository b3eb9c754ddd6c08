"""Measure the dispatch's quality against its baselines, and print the manual's table.

    python tools/bench_dispatch.py [REGD.csv ...]

Every figure comes from `gridbeat-hil simulate`. Without arguments the recordings are the two RegD
days under $GRIDBEAT_DATA. The exit code is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

DAYS = ("pjm_regd_2020-07-16.csv", "pjm_regd_2020-07-17.csv")


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    form: str
    least: float | None = None
    most: float | None = None

    @property
    def target(self) -> str:
        if self.least is not None:
            return f"≥ {self.least:g}"
        return "" if self.most is None else f"≤ {self.most:g}"

    @property
    def missed(self) -> bool:
        too_low = self.least is not None and self.value < self.least
        return too_low or (self.most is not None and self.value > self.most)

    def __str__(self) -> str:
        return format(self.value, self.form) + (" **missed**" if self.missed else "")


@cache
def simulate(scenario: str, trace: Path, *site_settings: str) -> Any:
    """The run's summary."""
    print(scenario, trace.name, *site_settings, file=sys.stderr)
    command = [str(Path(sys.executable).with_name("gridbeat-hil")), "simulate", scenario, "--json"]
    for setting in site_settings:
        command += ["--set", f"site.{setting}"]
    with tempfile.TemporaryDirectory() as out:
        command += ["--trace", str(trace), "--out", out]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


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


def recordings() -> list[Path]:
    parser = argparse.ArgumentParser(description="Measure the dispatch against its baselines.")
    parser.add_argument("traces", nargs="*", type=Path, help="RegD recordings")
    traces: list[Path] = parser.parse_args().traces
    if not traces and not os.environ.get("GRIDBEAT_DATA"):
        parser.error("Name RegD recordings, or set GRIDBEAT_DATA to the folder of recordings.")
    return traces or [Path(os.environ["GRIDBEAT_DATA"], "regulation", day) for day in DAYS]


def main() -> int:
    traces = recordings()
    columns = [[*fleet(trace), *supercapacitor(trace), *soc_control(trace)] for trace in traces]
    rows = [["Measure", "Target", *(trace.stem for trace in traces)], ["---"] * (2 + len(traces))]
    rows += [[row[0].name, row[0].target, *map(str, row)] for row in zip(*columns, strict=True)]
    for row in rows:
        print("|", " | ".join(row), "|")
    return int(any(figure.missed for column in columns for figure in column))


if __name__ == "__main__":
    sys.exit(main())
