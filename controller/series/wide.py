"""Tables with time along both edges, turned into one row per sample."""

import re
from dataclasses import replace

import numpy as np

from controller.series import numbers, stamps
from controller.series.arrays import DAY_S, Cells, Ints, usual_step
from controller.series.notes import Notes
from controller.series.source import SeriesSource
from controller.series.table import CellType, Table
from controller.series.workbook import clock_text

_NUMBERED = re.compile(r"(?:h|he|hr|hour|hour ending|p|sp|period|q)? ?(\d{1,3}) ?[ab]?")


def lengthen(table: Table, source: SeriesSource, notes: Notes) -> Table:
    """The table in long form; unchanged if it is not wide."""
    values = table.of_type("number", "empty")
    days = [index for index in values if _is_day(table.header[index])]
    if days and days[0] > 0 and all(_is_time_of_day(table, i) for i in table.of_type("date")):
        if source.column:
            days = [_day_named(table, days, source.column)]
        notes.say("Each column is one day.")
        return _column_per_day(table, days, notes)
    if source.column and source.column.lower() != "all":
        return table
    if table.of_type("date") and not table.of_type("clock"):
        return _row_per_day(table, values, notes)
    return _row_by_row(table, source, notes)


def _is_day(name: str) -> bool:
    is_excel_serial = bool(re.fullmatch(r"[345]\d{4}", name))
    return is_excel_serial or stamps.stamp_type(name) == "date"


def _day_named(table: Table, days: list[int], name: str) -> int:
    """A workbook's 1 July is `2020-07-01T00:00:00` here, which nobody would type."""
    starting = [day for day in days if table.header[day].startswith(f"{name}T")]
    return starting[0] if starting else table.find(name)


def _is_time_of_day(table: Table, column: int) -> bool:
    """A spreadsheet may put one arbitrary date before every time of day."""
    written = stamps.parse(table.cut(column, table.rows[:-1]))
    return bool(len(np.unique(written.date)) == 1 and usual_step(written.clock_s) > 0)


def _column_per_day(table: Table, days: list[int], notes: Notes) -> Table:
    time = (table.of_type("clock") or table.of_type("date") or [0])[0]
    if _ends_in_next_day(table, time):
        notes.rows("Dropped the next day's midnight", table.file, table.lines[-1:])
        table = table.keep(np.arange(len(table.rows)) < len(table.rows) - 1)
    times, time_type = table.cells(time), table.types[time]
    if time_type == "date":
        clocks = [clock_text(s) if s >= 0 else "" for s in stamps.parse(times).clock_s.tolist()]
        times, time_type = _encoded(clocks), "clock"
    columns = [
        np.repeat(_encoded([table.header[day] for day in days]), len(times)),
        np.tile(times, len(days)),
        np.concatenate([table.cells(day) for day in days]),
    ]
    date_type: CellType = "date" if stamps.stamp_type(table.header[days[0]]) else "number"
    header = ["date", table.header[time] or ("time" if time_type == "clock" else "period"), "value"]
    long = _long(table, header, [date_type, time_type, "number"], columns, len(days))
    return replace(long, title=f"{table.title} [{table.header[time]}]")


def _ends_in_next_day(table: Table, time: int) -> bool:
    """Whether the day is complete without its last row, as in PJM's sheets of 43,201 rows."""
    if len(table.rows) < 4:
        return False
    cells = table.cut(time, table.rows[[0, -3, -2, -1]])
    if table.types[time] == "number":  # Excel's fractions of a day
        clock_s = numbers.parse(cells).values * DAY_S
    else:
        clock_s = stamps.parse(cells).clock_s
    first_s, earlier_s, before_s, last_s = np.round(clock_s)
    is_midnight = last_s in (0, DAY_S) or 2 * before_s - earlier_s == DAY_S
    return bool(first_s == 0 and DAY_S / 2 < before_s < DAY_S and is_midnight)


def _row_per_day(table: Table, values: list[int], notes: Notes) -> Table:
    clocks = {i: table.header[i] for i in values if stamps.stamp_type(table.header[i]) == "clock"}
    numbered = {i: match[1] for i in values if (match := _NUMBERED.fullmatch(table.words[i]))}
    slots = clocks if len(clocks) >= 4 else numbered if len(numbered) >= 23 else {}
    date = table.of_type("date")[0]
    if not slots or np.nanmax(stamps.parse(table.sample(date)).clock_s, initial=0) > 0:
        return table
    notes.say("Each row is one day.")
    labels = table.of_type("text")
    columns = [
        *(np.repeat(table.cells(index), len(slots)) for index in (*labels, date)),
        np.tile(_encoded(list(slots.values())), len(table.rows)),
        np.column_stack([table.cells(index) for index in slots]).ravel(),
    ]
    header = [*(table.header[i] for i in labels), "date", "time" if clocks else "period", "value"]
    types: list[CellType] = [table.types[index] for index in (*labels, date)]
    types += ["clock" if slots is clocks else "number", "number"]
    return _long(table, header, types, columns, len(slots), by_row=True)


def _row_by_row(table: Table, source: SeriesSource, notes: Notes) -> Table:
    """A bare block of numbers whose rows, at the given step, each make an hour or a day."""
    values = table.of_type("number")
    is_block = not any(table.header) and len(values) == len(table.types) >= 4
    fills_row = source.step is not None and source.step * len(values) in (3600, DAY_S)
    is_asked = source.column is not None and "all" not in table.words
    if not (is_asked or (is_block and fills_row and not _counts_up(table.sample(0)))):
        return table
    notes.say(f"The {len(values)} columns are read as one series, row by row.")
    cells = np.column_stack([table.cells(index) for index in values]).ravel()
    return _long(table, ["value"], ["number"], [cells], len(values), by_row=True)


def _counts_up(cells: Cells) -> bool:
    return bool((np.diff(numbers.parse(cells).values) > 0).all())


def _encoded(texts: list[str]) -> Cells:
    return np.array([text.encode() for text in texts])


def _long(
    table: Table,
    header: list[str],
    types: list[CellType],
    columns: list[Cells],
    per_line: int,
    *,
    by_row: bool = False,
) -> Table:
    def cut(column: int, rows: Ints) -> Cells:
        return columns[column][rows]

    lines = np.repeat(table.lines, per_line) if by_row else np.tile(table.lines, per_line)
    rows = np.arange(len(lines))
    return replace(
        table, header=header, types=types, lines=lines, rows=rows, cut=cut, was_wide=True
    )
