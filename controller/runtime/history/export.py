"""The history as a table."""

import csv
import sqlite3
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import TextIO

from controller.runtime.history.samples import (
    ALL_TIME,
    Sample,
    Span,
    UnitSample,
    read_events,
    read_samples,
    unit_names,
)
from controller.text import spreadsheet_text

_SITE_COLUMNS = (
    "status", "request_kw", "base_kw", "asked_kw", "storage_kw", "grid_kw", "frequency_hz",
)  # fmt: skip
_UNIT_COLUMNS = ("setpoint_kw", "kw", "soc")
_ABSENT = UnitSample()


def write_ticks(
    database: sqlite3.Connection,
    out: TextIO,
    zone: tzinfo,
    span_s: Span = ALL_TIME,
    every_s: float = 0.0,
) -> None:
    """One row a tick, or the first of each `every_s`."""
    units = dict.fromkeys(name for names in unit_names(database).values() for name in names)
    write_samples(read_samples(database, span_s, every_s), list(units), out, zone)


def write_samples(
    samples: Iterable[Sample], units: Sequence[str], out: TextIO, zone: tzinfo
) -> None:
    """A value that was not heard stays empty."""
    header = ["time", *_SITE_COLUMNS]
    header += [f"{name}_{column}" for name in units for column in _UNIT_COLUMNS]
    header += ["tick_us", "deadline_misses"]
    table = csv.writer(out, lineterminator="\n")
    table.writerow(map(spreadsheet_text, header))
    for sample in samples:
        row = [stamp(sample.utc_s, zone), *(getattr(sample, name) for name in _SITE_COLUMNS)]
        for name in units:
            row += sample.units.get(name, _ABSENT)
        row += [sample.tick_us, sample.misses]
        table.writerow(round(cell, 4) + 0.0 if isinstance(cell, float) else cell for cell in row)


def write_events(database: sqlite3.Connection, out: TextIO, zone: tzinfo, span_s: Span) -> None:
    table = csv.writer(out, lineterminator="\n")
    table.writerow(["time", "level", "source", "kind", "message"])
    for utc_s, event in read_events(database, span_s):
        table.writerow([stamp(utc_s, zone), *map(spreadsheet_text, event)])


def stamp(utc_s: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(utc_s, zone).isoformat(timespec="milliseconds")
