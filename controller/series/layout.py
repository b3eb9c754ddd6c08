"""Where the table is: title rows, the header, the body and the footer."""

import re
from collections import Counter
from itertools import pairwise, zip_longest

import numpy as np

from controller.errors import InputError
from controller.series.arrays import Ints
from controller.series.containers import Text
from controller.series.notes import Notes
from controller.series.numbers import is_missing, is_number
from controller.series.splitting import Sheet
from controller.series.stamps import stamp_type
from controller.series.table import CellType, Table
from controller.series.units import is_unit
from controller.text import printable

_MARGIN_ROWS = 500  # how far a title or a footer may reach
_COMMAS = (
    "commas seem to mark both columns and decimals. "
    "Save the file with semicolons, or with decimal points."
)


class _CommaInNumbersError(InputError):
    """Rows are wider than their header, as when decimal commas meet comma separators."""


def find_table(text: Text, notes: Notes, *, decimal_comma: bool = False) -> Table:
    try:
        sheet = Sheet(text)
        if decimal_comma and sheet.separator == "," and b'"' not in text.data:
            raise _CommaInNumbersError(f"{text.name}: {_COMMAS}")
        return _table(sheet, notes)
    except _CommaInNumbersError as error:
        sheet = Sheet(text, split_at_commas=False)
        rows = sheet.filled_rows()
        if "number" not in _column_types(sheet, rows):
            raise InputError(str(error)) from None
        return _table(sheet, notes)


def _table(sheet: Sheet, notes: Notes) -> Table:
    filled = sheet.filled_rows()
    rows = sheet.without_comments(filled)
    types = _column_types(sheet, rows)
    body = _Body(sheet, rows, types).find()
    above, _, below = np.split(filled, np.searchsorted(filled, [body[0], body[-1] + 1]))
    header, header_rows = _header(sheet, above, types)
    titles = np.setdiff1d(above, header_rows)
    if len(again := sheet.repeats_of([*titles[-20:], *header_rows, *below[:5]], body)):
        notes.rows("Skipped a repeated header", sheet.name, again + 1)
        body = np.setdiff1d(body, again)
    _check_widths(sheet, body, header, above)
    for finding, skipped in (("title", titles), ("footer", below)):
        texts = (printable(" ".join(sheet.row(row)), 40) for row in skipped)
        notes.rows(f"Skipped as a {finding}", sheet.name, skipped + 1, texts)
    types += ["empty"] * (len(header) - len(types))
    header += [""] * (len(types) - len(header))
    title = " ".join(cell for row in titles[-20:] for cell in sheet.row(row))
    return Table(sheet.name, header, types, body + 1, body, sheet.column, title, sheet.separator)


def _cell_type(text: str) -> CellType:
    if is_missing(text):
        return "empty"
    return stamp_type(text) or ("number" if is_number(text) else "text")


def _column_types(sheet: Sheet, rows: Ints) -> list[CellType]:
    """What each column mostly holds, judged by rows from all over the file."""
    picks = rows[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), 120)).astype(int))]
    sample = [[_cell_type(cell) for cell in sheet.row(row)] for row in picks]
    sample = [row for row in sample if {"number", "date", "clock"} & set(row)]
    widths = sorted(len(row) for row in sample)
    types: list[CellType] = []
    for column in zip_longest(*sample, fillvalue="empty"):
        counts: Counter[CellType] = Counter(cell for cell in column if cell != "empty")
        if len(types) >= widths[len(widths) // 2] and counts.total() == counts["text"] == 1:
            counts.clear()  # the end of a long title
        if len(column) > 2 and counts.total() == 1 and column[0] in ("date", "clock"):
            counts.clear()  # the name of a day or an hour without data
        # Text counts for less: a damaged column of numbers is still one.
        types.append(
            max(counts, key=lambda t: counts[t] / (2.5 if t == "text" else 1), default="empty")
        )
    return types


class _Body:
    """Finds the rows from the first with data to the last. Positions index `rows`."""

    def __init__(self, sheet: Sheet, rows: Ints, types: list[CellType]) -> None:
        self._sheet, self._rows, self._types = sheet, rows, types
        self._numbers = [index for index, found in enumerate(types) if found == "number"]
        self._stamps = [index for index, found in enumerate(types) if found in ("date", "clock")]

    def find(self) -> Ints:
        if not self._numbers:
            raise self._no_numbers()
        end = len(self._rows) - 1
        margin = range(min(end + 1, _MARGIN_ROWS))
        first = next((n for n in margin if self._is_data(n, inward=1)), None)
        last = next((end - n for n in margin if self._is_data(end - n, inward=-1)), end)
        if first is None or last < first:
            raise InputError(f"{self._sheet.name}: no rows of data were found. Give at least two.")
        return self._rows[self._with_broken_rows(first) : last + 1]

    def _no_numbers(self) -> InputError:
        fix = "Give a table with a number in each row, and preferably its time."
        for position, row in enumerate(self._rows[:_MARGIN_ROWS]):
            found = self._row_types(position)
            if self._stamps and self._has_key(position) and "text" in found:
                text = printable(self._sheet.row(row)[found.index("text")])
                return InputError(
                    f'{self._sheet.name}, line {row + 1}: "{text}" is not a number. {fix}'
                )
        return InputError(f"{self._sheet.name}: it holds no column of numbers. {fix}")

    def _row_types(self, position: int) -> list[CellType]:
        cells = self._sheet.row(self._rows[position])
        return [_cell_type(cell) for cell in cells] + ["empty"] * len(self._types)

    def _values(self, position: int) -> list[CellType]:
        found = self._row_types(position)
        return [found[i] if found[i] in ("number", "empty") else "text" for i in self._numbers]

    def _has_key(self, position: int) -> bool:
        """Whether the row has a stamp where the others do; without stamps, a number."""
        if not 0 <= position < len(self._rows):
            return False
        if self._stamps:
            return self._row_types(position)[self._stamps[0]] == self._types[self._stamps[0]]
        values = self._values(position)
        if "number" not in values:
            return "text" not in values + self._row_types(position)
        return values[0] != "text" and (len(values) < 3 or values.count("text") < len(values) - 1)

    def _is_data(self, position: int, inward: int) -> bool:
        """A lone date above the header is a title; one next to the data has lost its value."""
        has_value = "number" in self._values(position)[0 if self._stamps else 1 :]
        is_whole = self._sheet.widths[self._rows[position]] > self._numbers[0]
        return self._has_key(position) and (
            has_value or (is_whole and self._has_key(position + inward))
        )

    def _with_broken_rows(self, first: int) -> int:
        """Rows with values between the header and the first good stamp are data, not titles."""
        for position in range(first - 1, -1, -1):
            values = set(self._values(position))
            if values != {"number"}:
                return position + 1 if values == {"text"} else first
        return first


def _header(sheet: Sheet, above: Ints, types: list[CellType]) -> tuple[list[str], list[int]]:
    """The nearest row above the body that names its columns, joined with a row of units."""
    used = [index for index, found in enumerate(types) if found != "empty"]
    candidates = [(int(row), _names(sheet, row, types)) for row in above[::-1][:6]]
    candidates = [(row, names) for row, names in candidates if _names_columns(names, used, types)]
    if not candidates:
        return [], []
    row, names = candidates[0]
    is_units = all(is_unit(names[i]) or not names[i] for i in used[1:] or used if i < len(names))
    if is_units and len(candidates) > 1 and len(candidates[1][1]) >= len(names):
        pairs = zip_longest(candidates[1][1], names, fillvalue="")
        joined = [f"{name} [{unit.strip('[]()')}]" if unit else name for name, unit in pairs]
        return joined, [candidates[1][0], row]
    return names, [row]


def _names(sheet: Sheet, row: int, types: list[CellType]) -> list[str]:
    names = sheet.row(row)
    names[0] = names[0].lstrip("# ")
    if sheet.separator == " " and types[:2] == ["date", "clock"] and len(names) == len(types) - 1:
        names.insert(1, names[0])  # one name over a date and a time
    return names


def _names_columns(names: list[str], used: list[int], types: list[CellType]) -> bool:
    if names[0].upper() == "HDR" or names[0].lower().startswith("sep="):
        return False
    cells = [names[index] if index < len(names) else "" for index in used]
    if any(is_number(cell) and re.search(r"[.,]|^-", cell) for cell in cells):
        return False  # a row of data with a broken stamp
    last_number = max(index for index in used if types[index] == "number")
    return len(names) > last_number and 2 * sum(map(bool, cells)) >= len(cells)


def _is_split_number(sheet: Sheet, body: Ints) -> bool:
    rows = (",".join(sheet.row(row)) for row in body[:50])
    return all(re.fullmatch(r"[-+]?\d{1,7}(,\d+([eE].*)?)?", row) for row in rows)


def _check_widths(sheet: Sheet, body: Ints, header: list[str], above: Ints) -> None:
    """Cells beyond the header mean that a separator fell inside a value."""
    if not header and len(above) and sheet.separator == ",":
        header = sheet.row(above[-1])
        is_title = header[0].upper() == "HDR" or (
            len(header) == 1 and not _is_split_number(sheet, body)
        )
        header = [] if is_title else header
    width = len(header) or int(np.median(sheet.widths[body]))
    if sheet.widths[body[0] : body[-1] + 1].max() <= width:
        return
    wider = body[sheet.widths[body] > width]
    for row in wider[sheet.column(width, wider) != b""][:200]:
        cells = sheet.row(row)
        problem = f"{sheet.name}, line {row + 1}: the row has {len(cells)} cells, not {width}"
        if sheet.separator == "," and any(
            re.fullmatch(r"[-+]?\d+,\d+(\.\d+)?([eE].*)?", ",".join(pair))
            for pair in pairwise(cells)
        ):
            if width == 1 and len(cells) == 2:
                raise _CommaInNumbersError(f"{problem}; {_COMMAS}")
            raise InputError(f"{problem}; {_COMMAS}")
        if len(wider) < len(body) / 2 and any(map(is_number, cells[width:])):
            raise InputError(f"{problem}. Remove the extra ones, or break the line.")
