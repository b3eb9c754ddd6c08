"""Dates and times of day in any usual spelling, a whole column at a time.

Cells are grouped by shape, their text with each digit as 9. A column has few shapes, so one match
of a regular expression per shape says where the fields of millions of cells are.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from controller.series import dates
from controller.series.arrays import DAY_S, Cells, Floats, Ints, blocks, byte_matrix, distinct
from controller.series.vocabulary import words
from controller.series.zones import OFFSET_HOURS

_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen januari",
    "february februar fevrier fev fevr febrero febbraio februari",
    "march marz maerz mrz mars marzo maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maj",
    "june juni juin junio giugno giu",
    "july juli juillet juil julio luglio lug",
    "august aout agosto ago augustus",
    "september sept septembre septiembre settembre set",
    "october oktober okt octobre octubre ottobre ott",
    "november novembre noviembre",
    "december dezember dez decembre diciembre dicembre dic",
)
_MONTHS = {n: i for i, names in enumerate(_MONTH_NAMES, 1) for n in (names[:3], *names.split())}
_TO_SHAPE = bytes.maketrans(b"012345678", b"999999999")

_NAME = r"(?P<name>[a-z\x80-\xff]{3,11})\.?"
_DAY = r"(?P<c>99?)(?:st|nd|rd|th|\.)?"
_DATES = (
    r"(?P<a>9999|99?)(?P<mark>[-/. _]) ?(?P<b>99?)(?P=mark) ?(?P<c>9999|99?)(?!9)\.?",
    rf"{_DAY}[-/ ]*{_NAME}[-/, ]*(?P<a>9999|99)(?!9)",
    rf"{_NAME}[-/ ]*{_DAY}[-/, ]+(?P<a>9999|99)(?!9)",
    rf"(?P<a>9999)[-/ ]{_NAME}[-/ ](?P<c>99?)(?!9)",
    r"(?P<a>9999)(?P<b>99)(?P<c>99)",
)
_HALF = r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
_FRACTION = r"(?:[.,](?P<fraction>9{1,9})9*)?"
# German files write the repeated autumn hour as 2A and 2B.
_CLOCKS_AFTER_DATE = (
    rf"(?P<h>99?)[ab]?[:.h](?P<min>99?)(?:[:.](?P<s>99?){_FRACTION})?{_HALF}",
    rf"(?P<h>99)(?P<min>99)(?:(?P<s>99){_FRACTION})?",
    r"(?P<h>99?)(?: ?(?P<half>[ap])m)?",
)
_CLOCKS_ALONE = (
    rf"(?:(?P<days>9{{1,4}}) days?,? )?(?P<h>9{{1,4}})[ab]?:(?P<min>99):(?P<s>99?)"
    rf"{_FRACTION}{_HALF}",
    rf"(?P<h>99?)[ab]?[:h](?P<min>99){_HALF}(?:-99?:99)?",
    r"(?P<min>99?):(?P<s>99)[.,](?P<fraction>9{1,6})",
    r"(?P<h>99?) ?(?P<half>[ap])m",
)
_ZONE = (
    rf" ?\(?(?P<zone>{'|'.join(OFFSET_HOURS)})?"
    r"(?:(?P<sign>[-+])(?P<zone_h>99?):?(?P<zone_min>99)?)?\)?(?:\[.*\]| [a-z]{3,4})??"
)
_RANGE_END = r"(?:(?: (?:-|to|bis) | ?\xe2\x80\x93 ?|/(?=9999))9[^,;\t|]*)?\*?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?:mo|di|mi|do|fr|sa|so)\.?,? )?"
_PATTERNS = [
    *(rf"{_WEEKDAY}{date}" for date in _DATES),
    *(
        rf"{_WEEKDAY}{date}(?:t|,? +(?:at |- )?|[_:-]|(?<=9{{8}})(?=9{{4}})){clock}{_ZONE}"
        for date in _DATES
        for clock in _CLOCKS_AFTER_DATE
    ),
    *(rf"{clock}{_ZONE}" for clock in _CLOCKS_ALONE),
]


@dataclass
class Stamps:
    """A column of stamps, taken apart but not yet placed in time."""

    date: Ints  # see dates.pack; 0 where there is none
    clock_s: Floats  # 0 for a bare date, NaN where the cell cannot be read
    offset_s: Floats  # NaN where none is stated
    has_seconds: bool = False


def stamp_type(text: str) -> Literal["date", "clock"] | None:
    """Whether a cell looks like a date, with or without a time, or like a time alone."""
    if re.fullmatch(r"[\d.]+", text) and text.count(".") < 2:
        compact = r"(19[7-9]|20[0-6])\d(0[1-9]|1[0-2])[0-3]\d(\d\d|\d{4}|\d{6}(\.\d+)?)?"
        return "date" if re.fullmatch(compact, text) and len(text) != 10 else None
    match = _match(text.encode().translate(_TO_SHAPE)) if len(text) <= 80 else None
    return match and ("date" if "a" in match.re.groupindex else "clock")


def parse(cells: Cells) -> Stamps:
    count = len(cells)
    stamps = Stamps(np.zeros(count, np.int64), np.empty(count), np.empty(count))
    for block in blocks(count):
        stamps.clock_s[block] = stamps.offset_s[block] = np.nan
        chunk = np.ascontiguousarray(cells[block])
        for shape, rows in _by_shape(chunk):
            if match := _match(shape):
                fields = _Fields(match, byte_matrix(chunk[rows]))
                stamps.date[block][rows] = fields.date()
                stamps.clock_s[block][rows] = fields.clock_s()
                stamps.offset_s[block][rows] = fields.offset_s()
                stamps.has_seconds |= bool(fields.text("s"))
    return stamps


def _by_shape(cells: Cells) -> Iterator[tuple[bytes, slice | Ints]]:
    low, high = (
        extreme.tobytes().translate(_TO_SHAPE) for extreme in _extremes(byte_matrix(cells))
    )
    if low == high:
        yield low.rstrip(b"\0"), slice(None)
        return
    shapes, shape_of = distinct(np.frombuffer(cells.tobytes().translate(_TO_SHAPE), cells.dtype))
    groups = np.split(np.argsort(shape_of, kind="stable"), np.cumsum(np.bincount(shape_of)))
    yield from zip(shapes.tolist(), groups, strict=False)


def _extremes(matrix: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """The least and greatest byte at each position. numpy is far quicker on long rows."""
    width = matrix.shape[1]
    long_rows = matrix.reshape(-1, width * math.gcd(len(matrix), 256))
    low, high = long_rows.min(axis=0), long_rows.max(axis=0)
    return low.reshape(-1, width).min(axis=0), high.reshape(-1, width).max(axis=0)


@lru_cache(maxsize=4096)
def _match(shape: bytes) -> re.Match[str] | None:
    if b"9" not in shape or not re.search(rb"9{8}|9[^9]+9|[aApP][mM]", shape):
        return None
    text = shape.lower().decode("latin-1")  # one character per byte keeps the fields' positions
    for pattern in _PATTERNS:
        if match := re.fullmatch(pattern + _RANGE_END, text):
            found = match.groupdict()
            if "name" in found and _month(found["name"]) is None:
                continue
            if "mark" in found and (len(found["a"]), len(found["c"])) in ((4, 4), (1, 1), (2, 1)):
                continue
            return match
    return None


def _month(name: str) -> int | None:
    return _MONTHS.get(words(name.encode("latin-1").decode(errors="replace").lower()))


class _Fields:
    """The fields of cells that share one shape."""

    def __init__(self, match: re.Match[str], matrix: NDArray[np.uint8]) -> None:
        self._match, self._matrix = match, matrix
        self._varies = np.not_equal(*_extremes(matrix))

    def text(self, field: str) -> str:
        return self._match.groupdict().get(field) or ""

    def number(self, field: str) -> NDArray[np.int32]:
        """One value for each cell, or a single one where all agree."""
        total = np.zeros(1, np.int32)
        for position in range(*self._match.span(field)) if self.text(field) else ():
            digits = self._matrix[: None if self._varies[position] else 1, position] & 0x0F
            total = total * 10 + digits
        return total

    def date(self) -> Ints:
        if not self.text("a"):
            return np.zeros(1, np.int64)
        month = _month(self.text("name"))
        if month:
            style = dates.Style.NAMED
        elif len(self.text("a")) == 4:
            style = dates.Style.YEAR_FIRST
        else:
            style = dates.STYLE_OF_MARK.get(self.text("mark"), dates.Style.SLASHES)
        middle = np.full(1, month, np.int32) if month else self.number("b")
        return dates.pack(style, self.number("a"), middle, self.number("c"))

    def clock_s(self) -> Floats:
        hours, minutes, seconds = self.number("h"), self.number("min"), self.number("s")
        possible = (minutes < 60) & (seconds <= 60)
        if self.text("half"):
            possible = possible & (hours <= 12)
            hours = hours % 12 + (12 if self.text("half") == "p" else 0)
        fraction = self.number("fraction") / 10 ** len(self.text("fraction"))
        total = (hours * 3600 + minutes * 60 + seconds) + (fraction + self.number("days") * DAY_S)
        if self.text("a"):
            possible = possible & (total <= DAY_S)
        return np.where(possible, total, np.nan)

    def offset_s(self) -> Floats:
        if self.text("sign"):
            size_s = self.number("zone_h") * 3600.0 + self.number("zone_min") * 60.0
            return -size_s if self.text("sign") == "-" else size_s
        return np.full(1, OFFSET_HOURS.get(self.text("zone"), np.nan) * 3600.0)
