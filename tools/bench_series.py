"""Time and memory of the series reader, as ratios within one run.

    python -m tools.bench_series [--days 30] [--repeats 3]

It writes 1-s frequency in three layouts, and compares the reader with a plain pandas.read_csv that
parses the dates. Then it compares the reader with itself on a tenth of the rows. It exits with 1
if a ratio passes its limit.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from controller.series.reader import read_series
from controller.series.source import SeriesSource
from tools.benchmarking import Figure, benchmark_parser, print_table

LAYOUTS = ("utc", "local", "german")


def write(path: Path, layout: str, rows: int) -> None:
    stamps = np.datetime_as_string(np.datetime64("2025-04-01T00:00:00") + np.arange(rows)).tolist()
    hz = np.random.default_rng(0).normal(50, 0.02, rows).tolist()
    with path.open("w") as file:
        file.write("time;frequency_hz\n" if layout == "german" else "time,frequency_hz\n")
        for stamp, value in zip(stamps, hz, strict=True):
            if layout == "german":
                decimal = f"{value:.3f}".replace(".", ",")
                file.write(f"{stamp[8:10]}.{stamp[5:7]}.{stamp[:4]} {stamp[11:]};{decimal}\n")
            else:
                file.write(f"{stamp}{'Z' if layout == 'utc' else ''},{value:.3f}\n")


def with_pandas(path: Path, layout: str) -> None:
    if layout == "german":
        frame = pd.read_csv(path, sep=";", decimal=",", parse_dates=["time"], dayfirst=True)
    else:
        frame = pd.read_csv(path, parse_dates=["time"])
    assert frame["time"].dtype.kind == "M"


def with_reader(path: Path, rows: int) -> None:
    assert read_series(SeriesSource(file=path), "frequency", zone="Europe/Berlin").rows == rows


def best_times_s(jobs: list[Callable[[], None]], repeats: int) -> list[float]:
    """The jobs take turns, so that other load on the machine meets them alike."""
    best = [np.inf] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            began = time.process_time()
            job()
            best[index] = min(best[index], time.process_time() - began)
    return best


def peak_bytes(job: Callable[[], None]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(folder: Path, layout: str, rows: int, repeats: int) -> list[Figure]:
    whole, tenth = folder / "whole.csv", folder / "tenth.csv"
    write(whole, layout, rows)
    write(tenth, layout, rows // 10)
    large, small = partial(with_reader, whole, rows), partial(with_reader, tenth, rows // 10)
    large_s, small_s, pandas_s = best_times_s(
        [large, small, partial(with_pandas, whole, layout)], repeats
    )
    peak = peak_bytes(large)
    return [
        Figure("Seconds", large_s, ".2f"),
        Figure("… over `pandas.read_csv` with dates", large_s / pandas_s, ".2f", most=2),
        Figure("… over a tenth of the rows", large_s / small_s, ".1f", most=12),
        Figure("Peak MB", peak / 1e6, ".0f"),
        Figure("… over a tenth of the rows", peak / peak_bytes(small), ".1f", most=12),
    ]


def main() -> int:
    parser = benchmark_parser("Time and memory of the series reader.")
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = options.days * 86400
        columns = {each: measure(Path(folder), each, rows, options.repeats) for each in LAYOUTS}
    return print_table(columns, "data-files.md" if options.manual else None)


if __name__ == "__main__":
    sys.exit(main())
