"""One text to one column of values with its times as written."""

import re
from dataclasses import dataclass

import numpy as np

from controller.series import columns, numbers
from controller.series.arrays import Cells, Floats, Ints, Mask, distinct, text_of
from controller.series.containers import Text
from controller.series.layout import find_table
from controller.series.notes import Notes
from controller.series.source import Kind, SeriesSource
from controller.series.table import Table
from controller.series.time_columns import WrittenTimes, read_times
from controller.series.units import unit_in_name
from controller.series.vocabulary import UNITS, words
from controller.series.wide import lengthen
from controller.text import listing


@dataclass
class Extract:
    """What is kept of a file once its text is gone."""

    file: str
    kind: Kind
    column: str
    unit: str | None  # as the file states it
    lines: Ints
    times: WrittenTimes
    values: Floats
    was_wide: bool


def extract(text: Text, source: SeriesSource, kind: Kind | None, notes: Notes) -> Extract:
    table = find_table(text, notes, decimal_comma=source.decimal == "comma")
    table = columns.select_rows(lengthen(table, source, notes), source.where, notes)
    column = table.find(source.column) if source.column and not table.was_wide else None
    times = read_times(table, column)
    candidates = columns.value_candidates(table, times.columns) if column is None else [column]
    kind = kind or columns.guess_kind(table, candidates)
    if column is None:
        column = columns.choose_column(table, candidates, kind, notes)
    columns.refuse_interleaved(table, times, column, notes, asked=bool(source.where))
    times.marks_end &= kind not in ("regulation", "frequency")  # samples, not intervals
    cells = table.cells(column)
    parsed = numbers.parse(cells, _decimal_mark(table, column, cells, source, kind, notes))
    _check_text(table, column, parsed.is_text, times, source, notes)
    if times.basis == "none":
        breaks = table.lines[:-1][np.diff(table.lines) > 1] + 1
        notes.rows("Skipped an empty row, without counting it as a step", table.file, breaks)
    unit = _stated_unit(table, column, parsed.units)
    name = table.names[column]
    return Extract(table.file, kind, name, unit, table.lines, times, parsed.values, table.was_wide)


def _decimal_mark(
    table: Table, column: int, cells: Cells, source: SeriesSource, kind: Kind, notes: Notes
) -> str:
    """From the setting, the column, or its neighbours. Else all numbers are like 1,234."""
    if source.decimal:
        return "," if source.decimal == "comma" else "."
    texts = [text_of(cell) for cell in table.sample(column)]
    example = next((text for text in texts if numbers.is_grouped(text)), None)
    written = "," if example and "," in example else "."
    if example and kind in ("regulation", "frequency") and not numbers.decimal_mark(texts):
        return written
    others = (text_of(cell) for i in table.of_type("number")[:30] for cell in table.sample(i))
    mark = numbers.column_mark(cells) or numbers.decimal_mark(others)
    if mark or example is None:
        return mark or "."
    has_hundreds = any(re.fullmatch(r"-?\d{3}", text) for text in texts)  # 987 beside 1,234
    if written == "." and not (table.separator == ";" and has_hundreds):
        return "."
    if written == "," and table.separator == ";" and not has_hundreds:
        notes.say(f"The comma in {example} is taken as a decimal mark.")
        return ","
    position = int(np.argmax(cells == example.encode()))
    raise table.error(
        f"{example} could be {example.replace(',', '.')} or {re.sub('[.,]', '', example)}. "
        f"Name the decimal mark with {notes.setting('decimal', 'point')}, or comma.",
        position,
    )


def _check_text(
    table: Table,
    column: int,
    is_text: Mask,
    times: WrittenTimes,
    source: SeriesSource,
    notes: Notes,
) -> None:
    """Words among the values or the times suggest a wrong column or a broken export."""
    found = {column: is_text}
    if times.columns:
        unread = np.flatnonzero(np.isnan(times.seconds))
        unique, index = distinct(table.cut(times.columns[0], table.rows[unread]))
        is_word = [not (re.search(rb"\d", c) or numbers.is_missing(text_of(c))) for c in unique]
        found[times.columns[0]] = np.zeros(len(is_text), dtype=bool)
        found[times.columns[0]][unread] = np.array(is_word, dtype=bool)[index]
    for at, mask in found.items():
        positions = np.flatnonzero(mask)
        if source.text_as_gaps:
            texts = (table.text(at, int(position)) for position in positions)
            notes.rows("Text taken as a gap", table.file, table.lines[positions], texts)
        elif len(positions):
            more = f" (and {len(positions) - 1:,} more)" if len(positions) > 1 else ""
            raise table.error(
                f'{table.names[at]} is "{table.text(at, positions[0])}", not a '
                f"{'number' if at == column else 'time'}{more}. Correct or remove the row, or "
                f"treat such cells as gaps with {notes.setting('text_as_gaps', 'true')}.",
                positions[0],
            )


def _stated_unit(table: Table, column: int, in_cells: set[str]) -> str | None:
    """From the cells, the column's name, a column of units, or the title."""
    written = set(in_cells)
    for index, said in enumerate(table.words):
        if re.fullmatch(rf"{UNITS}|read(ing)? type", said):
            written |= {text_of(cell) for cell in distinct(table.cells(index))[0][:100]}
    units = {unit for text in written if (unit := unit_in_name(text))}
    named = unit_in_name(table.header[column])
    if named and not in_cells:
        return named
    if len(units) > 1:
        raise table.error(f"{table.names[column]} mixes {listing(sorted(units))}. Use one unit.")
    phrases = re.findall(r"(?i)(?:\bin |\bunits?\b\W*|\beinheit\W*|[\[(])([^\s\])]+)", table.title)
    units = units or {unit for phrase in phrases if (unit := unit_in_name(phrase))}
    if not units and re.search(rf"\b({UNITS})\b", words(table.title)):  # a table above the table
        units = {unit for word in table.title.split() if (unit := unit_in_name(word))}
    return units.pop() if len(units) == 1 else None
