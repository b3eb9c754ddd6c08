"""The outcome of a sweep, and sweep.csv."""

import csv
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.text import spreadsheet_text
from hil.results.summary import Summary
from hil.results.values import figures, is_wall_clock
from hil.sweep.grid import Case

NOT_RUN = "Not run: the sweep was interrupted."


@dataclass(frozen=True)
class Outcome:
    case: Case
    summary: Summary | None
    error: str = ""


def rows_of(outcomes: Sequence[Outcome], also: Collection[str] = ()) -> list[dict[str, Any]]:
    """One row a case. Wall-clock figures never repeat, so only those in `also` are kept."""
    found = [figures(outcome.summary or {}) for outcome in outcomes]
    keys = dict.fromkeys(key for each in found for key in each)
    sections = list(dict.fromkeys(key.partition(".")[0] for key in keys))
    parents = {key.rpartition(".")[0] for key in keys}  # `score` is null in a short case
    shown = sorted(
        (key for key in keys if key not in parents and (key in also or not is_wall_clock(key))),
        key=lambda key: sections.index(key.partition(".")[0]),
    )
    return [_row(outcome, values, shown) for outcome, values in zip(outcomes, found, strict=True)]


def write_table(rows: Sequence[Mapping[str, Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(spreadsheet_text, rows[0]))
        writer.writerows(map(_cell, row.values()) for row in rows)


def _row(outcome: Outcome, values: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    row = {key: _number_if_any(text) for key, text in outcome.case.varied.items()}
    row |= {"passed": values.get("passed", False), "error": outcome.error}
    for key in keys:
        never_happened = 0 if values and key.startswith("event_counts.") else None
        row.setdefault(key, values.get(key, never_happened))
    return row


def _number_if_any(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text) if text[-1:].isdigit() else text
        except ValueError:
            continue
    return text


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return spreadsheet_text(value) if isinstance(value, str) else value
