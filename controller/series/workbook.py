"""The sheets of an xlsx workbook as text, so that one reader serves both."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from fnmatch import fnmatch
from itertools import islice
from typing import Any

from controller.errors import InputError
from controller.series import limits
from controller.series.notes import Notes
from controller.series.source import Kind
from controller.series.vocabulary import SHEET_NAMES, words
from controller.text import listing, printable

SEPARATOR = "\x1f"
_MAX_ROWS = 1_048_576  # Excel's own


def sheets(
    name: str, raw: bytes, wanted: str | None, kind: Kind | None, notes: Notes
) -> list[tuple[str, bytes]]:
    """The title and text of each sheet to read. Line numbers are Excel's row numbers."""
    import openpyxl  # slow to import, and most files are not workbooks

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some exporters state a wrong size
            titles = _choose(name, book, wanted, kind, notes)
            notes.name_files |= len(titles) > 1
            return [(title, "\n".join(_lines(name, book[title])).encode()) for title in titles]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets any error of its XML and zip layers through
        raise InputError(
            f"{name}: the workbook cannot be read ({printable(error, 100)}). "
            "Save it again as xlsx or CSV."
        ) from None


def _choose(name: str, book: Any, wanted: str | None, kind: Kind | None, notes: Notes) -> list[str]:
    titles = [sheet.title for sheet in book.worksheets]
    if wanted:
        named = [t for t in titles if t.lower() == wanted.lower()]
        matching = (t for t in titles if fnmatch(t.lower(), wanted.lower()))
        named = named or [t for t in matching if _rows_with_digits(name, book[t])]
        if not named:
            raise InputError(f"{name}: it has no sheet {wanted}. Use {listing(titles, 'or')}.")
        return named
    sizes = {title: _rows_with_digits(name, book[title]) for title in titles}
    tables = [title for title in titles if sizes[title] > max(sizes.values()) / 3]
    if not tables:
        raise InputError(f"{name}: no sheet holds numbers. Give a workbook with rows of data.")
    pattern = SHEET_NAMES[kind or "regulation"]
    fitting = [title for title in tables if re.search(pattern, words(title))] or tables
    if len(fitting) > 1:
        raise InputError(
            f"{name}: the sheets {listing(fitting)} all hold data. Choose one with "
            f"{notes.setting('sheet', printable(fitting[0]))}, "
            f"or join them with {notes.setting('sheet', '*')}."
        )
    if others := [title for title in titles if sizes[title] and title != fitting[0]]:
        notes.say(f"Read the sheet {printable(fitting[0])}, not {listing(others, 'or')}.")
    return fitting


def _rows_with_digits(name: str, sheet: Any) -> int:
    starts_with_digit = re.compile(rf"(^|{SEPARATOR})[-+]?\d")
    return sum(bool(starts_with_digit.search(line)) for line in islice(_lines(name, sheet), 100))


def _lines(name: str, sheet: Any) -> Iterator[str]:
    for row in islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
        line = SEPARATOR.join(map(_text, row)).rstrip(SEPARATOR)
        if line.count(SEPARATOR) >= limits.COLUMNS:
            raise InputError(
                f"{name}: it passes the limit of {limits.COLUMNS:,} columns. Export fewer."
            )
        yield line


def clock_text(since_midnight_s: float) -> str:
    minutes, seconds = divmod(round(since_midnight_s, 3), 60)
    return f"{int(minutes // 60):02}:{int(minutes % 60):02}:{seconds:06.3f}"


def _text(value: Any) -> str:
    if isinstance(value, int | float):
        return str(value)
    if isinstance(value, datetime) and value.year <= 1900:  # Excel's day zero: a time, not a date
        value -= datetime(1899, 12, 30 if value.day == 30 and value.year == 1899 else 31)
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds())
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace("−", "-").split())
