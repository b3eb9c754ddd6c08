"""Recorded ticks as the few figures that tables and plots show."""

import json
import math
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from controller.control.journal import Event

Span = tuple[float, float]  # in UTC seconds; its end is not included
ALL_TIME = (-math.inf, math.inf)

_TICKS = "SELECT run, snapshot, decision, timing FROM ticks"
_IN_SPAN = "utc_s >= :first AND utc_s < :last"


class UnitSample(NamedTuple):
    setpoint_kw: float | None = None
    power_kw: float | None = None
    soc: float | None = None


class Sample(NamedTuple):
    """A value that was not heard is None. Measurements precede the tick's own setpoints."""

    utc_s: float
    status: str
    asked_kw: float  # of the storage: base and services before SoC control, or an outside setpoint
    request_kw: float
    base_kw: float
    signal: float | None
    regulation_kw: float
    other_services_kw: float  # the part of the request that is not regulation's
    storage_kw: float | None
    grid_kw: float | None
    frequency_hz: float | None
    units: dict[str, UnitSample]
    tick_us: float
    misses: int


def sample_of(
    names: Sequence[str], snapshot: dict[str, Any], decision: dict[str, Any], timing: dict[str, Any]
) -> Sample:
    """From the parts of a record, as JSON holds them."""
    readings, units = snapshot["readings"], {}
    for name, setpoint_kw in zip(names, decision["setpoints_kw"], strict=True):
        store = f"{name}.bms" if f"{name}.bms" in readings else f"{name}.converter"
        power_kw = _heard(readings, f"{name}.converter", "power_kw")
        units[name] = UnitSample(setpoint_kw, power_kw, _heard(readings, store, "soc"))
    other_services_kw = decision["request_kw"] - decision["regulating_kw"]
    asked_kw = decision["outside_kw"]
    if asked_kw is None:
        asked_kw = decision["base_kw"] + other_services_kw
        asked_kw += (decision["signal"] or 0.0) * decision["regulation_kw"]
    return Sample(
        utc_s=snapshot["utc_s"],
        status=decision["status"],
        asked_kw=asked_kw,
        request_kw=decision["request_kw"],
        base_kw=decision["base_kw"],
        signal=decision["signal"],
        regulation_kw=decision["regulation_kw"],
        other_services_kw=other_services_kw,
        storage_kw=total_kw(units.values()),
        grid_kw=_heard(readings, "meter", "power_kw"),
        frequency_hz=_heard(readings, "meter", "frequency_hz"),
        units=units,
        tick_us=timing["tick_us"],
        misses=timing["misses"],
    )


def total_kw(units: Collection[UnitSample]) -> float | None:
    """Unknown while a unit is unheard and not yet set to zero, or while none is heard."""
    if any(unit.power_kw is None and unit.setpoint_kw for unit in units):
        return None
    heard_kw = [unit.power_kw for unit in units if unit.power_kw is not None]
    return sum(heard_kw) if heard_kw else None


def unit_names(database: sqlite3.Connection) -> dict[int, list[str]]:
    """By run."""
    runs = database.execute("SELECT id, site FROM runs")
    return {run: list(json.loads(site)["storage"]) for run, site in runs}


def read_samples(
    database: sqlite3.Connection, span_s: Span, every_s: float = 0.0, each: int = 1
) -> Iterator[Sample]:
    """Every tick, or the first `each` ticks of each `every_s`."""
    names = unit_names(database)
    rows = _seek(database, span_s, every_s, each) if every_s else _scan(database, span_s)
    for run, *parts in rows:
        yield sample_of(names[run], *map(json.loads, parts))


def read_events(
    database: sqlite3.Connection, span_s: Span, latest: int = -1
) -> Iterator[tuple[float, Event]]:
    """In the order in which they came: all of them, or the `latest` ones."""
    query = f"""SELECT utc_s, level, source, kind, message FROM (
        SELECT * FROM events WHERE {_IN_SPAN} ORDER BY id DESC LIMIT :latest) ORDER BY id"""
    values = {"first": span_s[0], "last": span_s[1], "latest": latest}
    for utc_s, *event in database.execute(query, values):
        yield utc_s, Event(*event)


def last_stored_utc_s(database: sqlite3.Connection) -> float:
    row = database.execute("SELECT utc_s FROM ticks ORDER BY id DESC LIMIT 1").fetchone()
    return float(row[0]) if row else -math.inf


def _scan(database: sqlite3.Connection, span_s: Span) -> Iterator[tuple[Any, ...]]:
    # The + keeps SQLite from walking the time index, after which it would have to sort.
    query = f"""{_TICKS} WHERE +utc_s >= :first AND +utc_s < :last
        AND id >= (SELECT min(+id) FROM ticks WHERE {_IN_SPAN})
        AND id <= (SELECT max(+id) FROM ticks WHERE {_IN_SPAN}) ORDER BY id"""
    return database.execute(query, {"first": span_s[0], "last": span_s[1]})


def _seek(
    database: sqlite3.Connection, span_s: Span, every_s: float, each: int
) -> Iterator[tuple[Any, ...]]:
    """Costs as much as the rows that it returns, however many ticks lie between them."""
    query = f"""SELECT utc_s, run, snapshot, decision, timing FROM ticks
        WHERE {_IN_SPAN} ORDER BY utc_s LIMIT :each"""
    values = {"first": span_s[0], "last": span_s[1], "each": each}
    while rows := database.execute(query, values).fetchall():
        yield from (row[1:] for row in rows)
        next_slot_s = (rows[0][0] // every_s + 1) * every_s
        values["first"] = max(next_slot_s, math.nextafter(rows[-1][0], math.inf))


def _heard(readings: dict[str, Any], device: str, quantity: str) -> float | None:
    reading = readings.get(device)
    if reading is None or (reading["age_s"] and reading["problem"]):
        return None
    value: float | None = reading["values"].get(quantity)
    return value
