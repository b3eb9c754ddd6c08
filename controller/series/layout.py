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
    rows = filled[~sheet.is_comment(filled)]
    types = _column_types(sheet, rows)
    body = _body(sheet, rows, types)
    above = filled[filled < body[0]]
    header, header_rows = _header(sheet, above, types)
    titles = np.setdiff1d(above, header_rows)
    _check_widths(sheet, body, header, above, types)
    for finding, skipped in (("title", titles), ("footer", filled[filled > body[-1]])):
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
        # Text counts for less: a damaged column of numbers is still one.
        types.append(
            max(counts, key=lambda t: counts[t] / (2.5 if t == "text" else 1), default="empty")
        )
    return types


def _body(sheet: Sheet, rows: Ints, types: list[CellType]) -> Ints:
    """From the first row of data to the last."""
    numbers = [index for index, found in enumerate(types) if found == "number"]
    if not numbers:
        raise InputError(
            f"{sheet.name}: it holds no column of numbers. "
            "Give a table with a value in each row, and preferably its time."
        )
    stamps = [index for index, found in enumerate(types) if found in ("date", "clock")]
    key = (stamps or numbers)[0]

    def row_types(position: int) -> list[CellType]:
        cells = sheet.row(rows[position]) if 0 <= position < len(rows) else []
        return [_cell_type(cell) for cell in cells] + ["empty"] * len(types)

    def has_key(position: int) -> bool:
        found = row_types(position)
        if stamps:
            return found[key] == types[key]
        values = [found[index] for index in numbers]
        is_mostly_text = "text" in values and "number" not in values[1:] and len(numbers) > 2
        return 0 <= position < len(rows) and values[0] != "text" and not is_mostly_text

    def is_data(position: int, inward: int) -> bool:
        """A lone date above the header is a title; one next to the data has lost its value."""
        found = row_types(position)
        has_value = any(found[index] == "number" for index in numbers if index != key)
        if not stamps and "number" not in found and "text" in found:
            return False
        is_whole = sheet.widths[rows[position]] > min(numbers)
        return has_key(position) and (has_value or (is_whole and has_key(position + inward)))

    margin = range(min(len(rows), _MARGIN_ROWS))
    first = next((n for n in margin if is_data(n, 1)), None)
    last = next((n for m in margin if is_data(n := len(rows) - 1 - m, -1)), len(rows) - 1)
    if first is None or last < first:
        raise InputError(f"{sheet.name}: no rows of data were found. Give at least two.")
    return rows[first : last + 1]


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


def _check_widths(
    sheet: Sheet, body: Ints, header: list[str], above: Ints, types: list[CellType]
) -> None:
    """Cells beyond the header mean that a separator fell inside a value."""
    if not header and len(above) and sheet.separator == ",":
        header = sheet.row(above[-1])
        is_title = header[0].upper() == "HDR" or (len(header) == 1 and types[0] != "number")
        header = [] if is_title else header
    width = len(header) or int(np.median(sheet.widths[body]))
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
