"""Which column holds the values, and which rows belong to the series."""

import re

import numpy as np

from controller.series import numbers
from controller.series import vocabulary as names
from controller.series.arrays import Mask, distinct, text_of
from controller.series.notes import Notes
from controller.series.source import Kind
from controller.series.table import Table
from controller.series.time_columns import WrittenTimes
from controller.series.units import unit_in_name
from controller.text import listing, printable

_FALSE = (b"false", b"0", b"f", b"no", b"n", b"falsch", b"faux")
_CALENDAR = rf"{names.HOUR}$|{names.PERIOD}|^(year|month|day|week|weekday|minute)$"


def value_candidates(table: Table, time_columns: list[int]) -> list[int]:
    """The columns of numbers that are not times, counters or flags."""
    found = [index for index in table.of_type("number") if index not in time_columns]
    clerical = "|".join((names.COUNTER, names.BOOKKEEPING, names.IDENTITY, _CALENDAR, names.EPOCH))
    plain = [index for index in found if not re.search(clerical, table.words[index])]
    return [index for index in plain if not _is_row_number(table, index)] or plain or found


def _is_row_number(table: Table, column: int) -> bool:
    if table.words[column]:
        return False
    return bool((np.abs(np.diff(numbers.parse(table.sample(column)[:200]).values)) == 1).all())


def _fitting(table: Table, columns: list[int], kind: Kind) -> list[int]:
    if kind == "power":
        columns = [i for i in columns if not re.search(names.NOT_POWER, table.words[i])]
        columns = [i for i in columns if not _is_priced(table, i)]
    for tier in names.VALUE_NAMES[kind]:
        if found := [index for index in columns if re.search(tier, table.words[index])]:
            return found
    return [index for index in columns if kind == "price" and _is_priced(table, index)]


def _is_priced(table: Table, column: int) -> bool:
    return "/" in (unit_in_name(table.header[column]) or "")


def guess_kind(table: Table, columns: list[int]) -> Kind:
    """From the columns' names, else from the values, else from the title and the file's name."""
    for kind in names.VALUE_NAMES:
        found = _fitting(table, columns, kind)
        if found and (kind != "regulation" or _could_be_signal(table, found[0])):
            return kind
    values = numbers.parse(table.sample(columns[0])).values if len(columns) == 1 else np.zeros(1)
    if any(np.mean(np.abs(values - nominal_hz) < 0.5) > 0.9 for nominal_hz in (50, 60)):
        return "frequency"
    context = names.words(f"{table.title} {table.file.rpartition('/')[2]}")
    if table.was_wide and re.search(r"sheet (dynamic|traditional)$", context):  # PJM's signals
        return "regulation"
    for kind, tiers in names.VALUE_NAMES.items():
        if len(columns) == 1 and any(re.search(tier, context) for tier in tiers):
            return kind
    return "other"


def _could_be_signal(table: Table, column: int) -> bool:
    """`regd_hourly` is a mileage, and `request_kw` a power."""
    values = numbers.parse(table.sample(column)).values
    is_power = unit_in_name(table.header[column]) in ("kW", "MW")
    return not is_power and bool((values < 0).any() or np.mean(values > 1) < 0.5)


def choose_column(table: Table, columns: list[int], kind: Kind, notes: Notes) -> int:
    if not columns:
        raise table.error("it holds times but no column of values. Give a file with both.")
    fitting = _fitting(table, columns, kind) or columns
    if len(fitting) > 1:
        choices = [table.names[i] if table.header[i] else str(i + 1) for i in fitting]
        block = "" if any(table.header) else " With `all`, they are one series, row by row."
        raise table.error(
            f"the values could be in column {listing(choices, 'or', 20)}. "
            f"Choose one with {notes.setting('column', choices[0])}.{block}"
        )
    if kind != "other" and not _fitting(table, fitting, kind):
        _refuse_stand_in(table, fitting[0], kind, notes)
    return fitting[0]


def _refuse_stand_in(table: Table, chosen: int, kind: Kind, notes: Notes) -> None:
    """The only column of numbers is not the series if the names say otherwise."""
    for index in _fitting(table, table.of_type("empty", "text"), kind):
        if not re.search(rf"{names.IDENTITY}|{names.BOOKKEEPING}|type|unit", table.words[index]):
            raise table.error(
                f'{table.names[index]} is "{table.text(index, 0)}", and holds no numbers. '
                f"Correct it, or choose another with {notes.setting('column', 'NAME')}.",
                0,
            )
    others: list[Kind] = ["frequency", "price"]
    others += [] if kind == "regulation" else ["regulation", "power"]
    if other := next((other for other in others if _fitting(table, [chosen], other)), None):
        raise table.error(
            f"{table.names[chosen]} looks like {other}, not {kind}. Give another file, or "
            f"confirm it with {notes.setting('column', table.names[chosen])}."
        )


def select_rows(table: Table, where: dict[str, str], notes: Notes) -> Table:
    """The rows that `where` asks for, unless they are superseded."""
    asked = {table.find(name): value for name, value in where.items()}
    for column, value in asked.items():
        wanted = _equals(table, column, value)
        if not wanted.any():
            raise table.error(
                f"no row has {table.names[column]} = {printable(value)}. "
                f"Its values are {listing(_labels(table, column))}."
            )
        table = table.keep(wanted)
    for column, said in enumerate(table.words):
        if re.fullmatch(names.IS_CURRENT, said) and column not in asked:
            superseded = np.isin(np.strings.lower(table.cells(column)), _FALSE)
            finding = f"Dropped as superseded, by {table.names[column]}"
            notes.rows(finding, table.file, table.lines[superseded])
            table = table.keep(~superseded)
    if not len(table.rows):
        raise table.error("every row is superseded. Download the current rows.")
    return table


def _equals(table: Table, column: int, value: str) -> Mask:
    unique, index = distinct(table.cells(column))
    wanted = value.strip().lower()
    spellings = {wanted, f"{wanted}.0", wanted.removesuffix(".0")}
    return np.array([text_of(cell).lower() in spellings for cell in unique], dtype=bool)[index]


def _labels(table: Table, column: int) -> list[str]:
    return [text_of(cell) for cell in distinct(table.cells(column))[0][:5000] if cell]


def refuse_interleaved(
    table: Table, times: WrittenTimes, column: int, notes: Notes, *, asked: bool
) -> None:
    """Several series in one table are listed, never mixed. `asked`: `where` was given."""
    labels = [
        index
        for index in table.of_type("text", "number")
        if index not in (column, *times.columns)
        and not re.search(rf"{names.BOOKKEEPING}|zeitzone|time ?zone|^tz$", table.words[index])
        and (
            table.types[index] == "text"
            or re.search(rf"{names.IDENTITY}|\bid\b", table.words[index])
        )
    ]
    timed = ~np.isnan(times.seconds)
    if not labels or not timed.any():
        return
    parts = [p[timed] for p in (times.seconds, times.period, times.date) if p is not None]
    table, order = table.keep(timed), np.lexsort(parts)
    repeats = np.all([np.diff(part[order]) == 0 for part in parts], axis=0)
    for label in sorted(labels, key=lambda index: table.types[index] != "text"):
        cells = table.cells(label)[order]
        differs = (cells[1:] != cells[:-1]) & (cells[1:] != b"") & (cells[:-1] != b"")
        is_identity = not asked and re.search(names.IDENTITY, table.words[label])
        if is_identity:  # a typo in one label among hundreds is not a second series
            others = np.count_nonzero((cells != cells[len(cells) // 2]) & (cells != b""))
            is_mixed = differs.any() and (others > len(cells) / 100 or (differs & repeats).any())
        else:
            is_mixed = np.count_nonzero(differs & repeats) > len(cells) / 20
        if is_mixed:
            found, name = _labels(table, label), table.names[label]
            if len(found) < len(cells) or is_identity:
                raise table.error(
                    f"it holds {len(found)} series, told apart by {name}: {listing(found)}. "
                    f"Choose one with {notes.setting('where', f'{name}={printable(found[0])}')}."
                )
