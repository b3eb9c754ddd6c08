"""What the benchmarks share: running the bench, figures with targets, and the manual's table."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tools.manual import DOCS, fill, markdown_table

_REGD_DAYS = ("pjm_regd_2020-07-16.csv", "pjm_regd_2020-07-17.csv")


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


def bench(*arguments: object, site: Sequence[str] = ()) -> Any:
    """The summary of a `gridbeat-hil` command. `site` holds settings of the site."""
    words = [*map(str, arguments), *(f"--set=site.{setting}" for setting in site)]
    print(*words, file=sys.stderr)
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-P", "-m", "hil", *words, "--set=expect={}", "--json"]
        done = subprocess.run([*command, "--out", out], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def recordings() -> Path:
    if not (folder := os.environ.get("GRIDBEAT_DATA")):
        sys.exit("Set GRIDBEAT_DATA to the folder of recordings.")
    return Path(folder, "data")


def regd_days() -> list[Path]:
    return [recordings() / "regulation" / day for day in _REGD_DAYS]


def benchmark_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--manual", action="store_true", help="write the figures into docs/")
    return parser


def print_table(
    columns: Mapping[str, Sequence[Figure]], page: str | None = None, mark: str = "figures"
) -> int:
    """With a `page`, it goes into the manual as well. Returns 1 if a target is missed."""
    rows = [
        [figures[0].name, figures[0].target, *figures]
        for figures in zip(*columns.values(), strict=True)
    ]
    table = markdown_table(["Measure", "Target", *columns], rows, text_columns=2)
    print(table, end="\n\n", flush=True)
    if page:
        fill(DOCS / page, mark, table)
    return int(any(figure.missed for column in columns.values() for figure in column))
