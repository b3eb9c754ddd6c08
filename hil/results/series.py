"""series.csv: the plant's truth, one row per tick."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[np.float64]]

_CELLS_PER_WRITE = 200_000


def as_written(columns: Columns) -> dict[str, NDArray[np.float64]]:
    """Round as the file does, so that figures computed from either are the same.

    This is done in place where it can be, since a year's columns are most of a run's memory.
    """
    rounded = {name: np.require(values, np.float64, "W") for name, values in columns.items()}
    for name, values in rounded.items():
        values.round(4 if name.endswith("_kw") else 6, out=values)
        values += 0.0  # turns -0.0 into 0.0
    return rounded


def write_series(columns: Columns, path: Path) -> None:
    """Write columns that `as_written` has rounded. NaN becomes an empty cell."""
    row_format = ",".join(["%.15g"] * len(columns)) + "\n"
    rows = max(map(len, columns.values()), default=0)
    rows_per_write = max(1, _CELLS_PER_WRITE // len(columns))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(_as_text, columns))
        for first in range(0, rows, rows_per_write):
            block = np.column_stack([c[first : first + rows_per_write] for c in columns.values()])
            text = row_format * len(block) % tuple(block.ravel().tolist())
            file.write(text.replace("nan", ""))


def _as_text(name: str) -> str:
    """Keep a spreadsheet from reading a unit's name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
