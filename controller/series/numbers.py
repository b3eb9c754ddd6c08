"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.series.arrays import Cells, Floats, Mask, blocks, byte_matrix, distinct, text_of

_MISSING = re.compile(
    r"|[-+]?(nan|inf(inity)?)|#?n[/.]?[aev]\.?|nat|null|none|nil|missing|no ?data|[-–—?.*]+|\\n"
    r"|#(value!|div/0!|ref!|num!|null!|name\?|wert!|#+)|<na>|k\.a\.|n[./]?d\.?",
    re.IGNORECASE,
)
_CURRENCY = r"[$€£¥]|eur|usd|gbp|chf|sgd"
_NUMBER = re.compile(
    rf"'?=?(?P<open>\()?(?P<sign>[-+–])? ?(?:{_CURRENCY})? ?(?P<inner>[-(])?"
    r"(?P<digits>[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?|[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+"
    r"|[0-9]{1,3}(?:,[0-9]{2,3})*,[0-9]{3}(?:\.[0-9]*)?|[0-9]{1,3}(?:\.[0-9]{3})+(?:,[0-9]*)?)"
    r"(?P<exponent>e[-+]?[0-9]{1,3})?(?P<trailing>-)?"
    rf" ?(?P<unit>%|m?hz|[kmg]?wh?|pu|(?:{_CURRENCY}|ct|p)/[km]wh)?(?:{_CURRENCY})?\)?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: a decimal or a thousand
_PLAIN_BYTES = b"0123456789+-eE\0"
_SAMPLE = 500
_POWERS_OF_TEN = np.array([10**exponent for exponent in range(16)], dtype=float)


class Numbers(NamedTuple):
    values: Floats  # NaN where missing or text
    is_text: Mask
    units: set[str]  # written in the cells, as in "50.01 Hz"


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text))


def is_number(text: str) -> bool:
    return len(text) < 80 and bool(_NUMBER.fullmatch(text))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that these cells prove to be decimal, if any."""
    matches = (_NUMBER.fullmatch(text) for text in texts)
    votes = Counter(mark for match in matches if match and (mark := _proven(match["digits"])))
    return votes.most_common(1)[0][0] if votes else None


def column_mark(cells: Cells) -> str | None:
    """As `decimal_mark`, looking at the whole column only if a sample does not tell."""
    sample = cells[:: max(1, len(cells) // _SAMPLE)]
    return decimal_mark(map(text_of, sample)) or decimal_mark(map(text_of, _by_shape(cells)))


def _by_shape(cells: Cells) -> Cells:
    """One made-up cell for each pattern of digits, marks and signs."""
    shapes = cells.tobytes().translate(bytes.maketrans(b"023456789", b"111111111"))
    return distinct(np.frombuffer(shapes, cells.dtype))[0]


def is_grouped(text: str) -> bool:
    """Whether the cell reads differently with a decimal point and a decimal comma."""
    match = _NUMBER.fullmatch(text)
    return bool(match and _GROUPED.fullmatch(match["digits"]) and not match["exponent"])


def parse(cells: Cells, mark: str | None = None) -> Numbers:
    """`mark` is the decimal mark of those cells that do not show their own."""
    mark = mark or column_mark(cells) or "."
    values, is_text = np.empty(len(cells)), np.zeros(len(cells), dtype=bool)
    for block in blocks(len(cells)):
        values[block] = _plain_decimals(cells[block], mark)
    rest = np.flatnonzero(np.isnan(values))
    values[rest], is_text[rest], units = _any_spelling(cells[rest], mark)
    return Numbers(values, is_text, units)


def _plain_decimals(cells: Cells, mark: str) -> Floats:
    """Cells such as -12.345, and NaN for the rest. Up to 15 digits, the division is exact."""
    positions = np.ascontiguousarray(byte_matrix(cells).T)
    is_negative = positions[0] == ord("-")
    whole: NDArray[Any] = np.zeros(len(cells), np.int32 if len(positions) < 10 else np.int64)
    digits, decimals, marks = np.zeros((3, len(cells)), np.uint8)
    for characters in positions:
        digit = characters - np.uint8(ord("0"))
        is_digit = (digit < 10).view(np.uint8)
        whole *= is_digit * np.uint8(9) + np.uint8(1)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit & marks
        marks += characters == ord(mark)
    is_plain = digits + marks + is_negative == (positions != 0).sum(axis=0, dtype=np.uint8)
    values: Floats = whole / _POWERS_OF_TEN.take(decimals, mode="clip")
    np.negative(values, out=values, where=is_negative)
    values[~is_plain | (marks > 1) | (digits == 0) | (digits > 15)] = np.nan
    return values


def _any_spelling(cells: Cells, mark: str) -> Numbers:
    raw = cells.tobytes()
    if not raw.translate(None, _PLAIN_BYTES + mark.encode()):
        plain = np.frombuffer(raw.replace(b",", b"."), cells.dtype)
        with suppress(ValueError), np.errstate(over="ignore"):
            return Numbers(plain.astype(np.float64), np.zeros(len(cells), dtype=bool), set())
    unique, index = distinct(cells)
    texts = [unicodedata.normalize("NFKC", text_of(cell)) for cell in unique.tolist()]
    matches = [_NUMBER.fullmatch(text) for text in texts]
    values = np.array([_value(match, mark) if match else np.nan for match in matches])
    is_text = [not (match or is_missing(text)) for text, match in zip(texts, matches, strict=True)]
    units = {match["unit"] for match in matches if match and match["unit"]}
    return Numbers(values[index], np.array(is_text, dtype=bool)[index], units)


def _proven(digits: str) -> str | None:
    marks = [character for character in digits if character in ".,"]
    if not marks or _GROUPED.fullmatch(digits):
        return None
    if marks.count(marks[-1]) > 1:
        return "." if marks[-1] == "," else ","
    return marks[-1]


def _value(match: re.Match[str], mark: str) -> float:
    digits = match["digits"]
    mark = _proven(digits) or (("," if "," in digits else ".") if match["exponent"] else mark)
    digits = re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")
    size = float(digits + (match["exponent"] or ""))
    negative = match["open"] or match["inner"] or match["trailing"] or match["sign"] in ("-", "–")
    return -size if negative else size
