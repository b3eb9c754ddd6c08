"""The history as a table."""

import csv
import json
import math
import sqlite3
from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import Any, TextIO

from controller.text import spreadsheet_text

_RANGE = "utc_s >= :first AND utc_s < :last"
_UNIT_COLUMNS = ("setpoint_kw", "kw", "soc")


def write_ticks(
    database: sqlite3.Connection,
    out: TextIO,
    zone: tzinfo,
    span_s: tuple[float, float] = (-math.inf, math.inf),
    every_s: float = 0.0,
) -> None:
    """One row a tick, or the first of each `every_s`. A value that was not heard stays empty."""
    sites = {run: json.loads(site) for run, site in database.execute("SELECT id, site FROM runs")}
    units = dict.fromkeys(name for site in sites.values() for name in site["storage"])
    header = ["time", "status", "request_kw", "grid_kw", "frequency_hz"]
    header += [f"{name}_{column}" for name in units for column in _UNIT_COLUMNS]
    header += ["tick_us", "deadline_misses"]
    table = csv.writer(out, lineterminator="\n")
    table.writerow(map(spreadsheet_text, header))
    for run, utc_s, snapshot, decision, timing in _ticks(database, span_s, every_s):
        readings = snapshot["readings"]
        setpoints_kw = dict(zip(sites[run]["storage"], decision["setpoints_kw"], strict=True))
        row = [_stamp(utc_s, zone), decision["status"], decision["request_kw"]]
        row += [_heard(readings, "meter", "power_kw"), _heard(readings, "meter", "frequency_hz")]
        for name in units:
            store = f"{name}.bms" if f"{name}.bms" in readings else f"{name}.converter"
            power_kw = _heard(readings, f"{name}.converter", "power_kw")
            row += [setpoints_kw.get(name), power_kw, _heard(readings, store, "soc")]
        row += [timing["tick_us"], timing["misses"]]
        table.writerow(round(cell, 4) + 0.0 if isinstance(cell, float) else cell for cell in row)


def write_events(
    database: sqlite3.Connection, out: TextIO, zone: tzinfo, span_s: tuple[float, float]
) -> None:
    table = csv.writer(out, lineterminator="\n")
    table.writerow(["time", "level", "source", "kind", "message"])
    query = f"SELECT utc_s, level, source, kind, message FROM events WHERE {_RANGE} ORDER BY id"
    for utc_s, *texts in database.execute(query, {"first": span_s[0], "last": span_s[1]}):
        table.writerow([_stamp(utc_s, zone), *map(spreadsheet_text, texts)])


def _ticks(
    database: sqlite3.Connection, span_s: tuple[float, float], every_s: float
) -> Iterator[tuple[Any, ...]]:
    query = f"SELECT run, utc_s, snapshot, decision, timing FROM ticks WHERE {_RANGE} ORDER BY id"
    last_slot = None
    for run, utc_s, *parts in database.execute(query, {"first": span_s[0], "last": span_s[1]}):
        slot = utc_s // every_s if every_s else None
        if slot is None or slot != last_slot:
            last_slot = slot
            yield run, utc_s, *map(json.loads, parts)


def _heard(readings: dict[str, Any], device: str, quantity: str) -> Any:
    reading = readings.get(device)
    if reading is None or (reading["age_s"] and reading["problem"]):
        return None
    return reading["values"].get(quantity)


def _stamp(utc_s: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(utc_s, zone).isoformat(timespec="milliseconds")
