"""Text to cells: the separator, quotes, and columns cut straight from the bytes.

pandas.read_csv is not used because it forgets line numbers and needs rows of one width.
"""

import csv
import io
import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from controller.errors import InputError
from controller.series import limits
from controller.series.arrays import Cells, Ints, Mask, text_of
from controller.series.containers import Text
from controller.series.numbers import is_missing, is_number
from controller.series.stamps import stamp_type

_OWN = "\x1f"  # separates cells once quotes or blanks have been resolved
_BLANKS = " "
_MAX_CELL_BYTES = 80
_WIDE_GAP = re.compile(r"[ \t]{2,}|\t")
_ANY_GAP = re.compile(r"[ \t]+(?![ \t]|[AaPp][Mm]\b|[(\[])")


class Sheet:
    """The cells of a text. Row r is line r + 1."""

    def __init__(self, text: Text, *, split_at_commas: bool = True) -> None:
        self.name = text.name
        data = text.data
        if data.count(b"\n") > limits.LINES:
            raise self._too_large(f"{limits.LINES:,} lines")
        if text.separator:
            self.separator = mark = text.separator
        else:
            data = _without_line_quotes(data)
            self.separator = _separator(_sample(data), split_at_commas)
            data, mark = _resolved(self.name, data, self.separator)
        if data.count(mark.encode()) > limits.CELLS:
            raise self._too_large(f"{limits.CELLS:,} cells")
        self._mark = mark.encode()
        self._data = b"".join((b"\n", data, b"\n", bytes(_MAX_CELL_BYTES)))
        self._bytes = np.frombuffer(self._data, np.uint8)
        self._bounds = np.flatnonzero((self._bytes == ord(mark)) | (self._bytes == ord("\n")))
        self._row_bounds = np.flatnonzero(self._bytes[self._bounds] == ord("\n"))
        self.widths: Ints = np.diff(self._row_bounds)
        if self.widths.max() > limits.COLUMNS:
            raise self._too_large(f"{limits.COLUMNS:,} columns")

    def _too_large(self, limit: str) -> InputError:
        return InputError(f"{self.name}: it passes the limit of {limit} in one file. Split it.")

    def filled_rows(self) -> Ints:
        """The rows that hold more than separators."""
        edges = self._bounds[self._row_bounds]
        return np.flatnonzero(np.diff(edges) > self.widths)

    def is_comment(self, rows: Ints) -> Mask:
        starts = self._bounds[self._row_bounds[rows]] + 1
        found = self._bytes[starts] == ord("#")
        found[found] = [not is_missing(self.row(row)[0]) for row in rows[found]]
        return np.asarray(found, dtype=bool)

    def row(self, row: int) -> list[str]:
        """One row's cells, without the empty ones at its end."""
        start, end = self._bounds[self._row_bounds[row : row + 2]]
        cells = self._data[start + 1 : end].split(self._mark)
        texts = [text_of(cell[:300]).strip() for cell in cells]
        while len(texts) > 1 and not texts[-1]:
            texts.pop()
        return texts

    def column(self, index: int, rows: Ints) -> Cells:
        """One column's cells; empty where a row is too short."""
        bound = np.minimum(self._row_bounds[rows] + index, len(self._bounds) - 2)
        starts = self._bounds[bound] + 1
        lengths = np.where(index < self.widths[rows], self._bounds[bound + 1] - starts, 0)
        width = int(np.clip(lengths.max(initial=1), 1, _MAX_CELL_BYTES))
        matrix = sliding_window_view(self._bytes, width)[starts]
        for position in range(int(lengths.min(initial=width)), width):
            matrix[:, position] *= lengths > position
        cells: Cells = np.strings.strip(matrix.view(f"S{width}").ravel())
        return cells


def is_datum(text: str) -> bool:
    return is_number(text) or stamp_type(text) is not None


def _sample(data: bytes) -> list[str]:
    """Lines from the top and from the middle, which a long preamble does not reach."""
    top = data[:60_000].split(b"\n")[:60]
    middle = data[len(data) // 2 :][:60_000].split(b"\n")[1:-1][:100]
    return [text_of(line[:5000]) for line in top + middle if re.search(rb"\d", line)]


def _separator(lines: list[str], split_at_commas: bool) -> str:
    """The first separator that yields rows of nothing but data, or else rows with some data."""
    candidates = ["\t", ";", "|", *([","] if split_at_commas else []), _OWN, _BLANKS]
    counts = {mark: _data_rows(lines, mark) for mark in candidates}
    most = max(some for _, some in counts.values())
    for level in (0, 1):
        for mark in candidates:
            if counts[mark][level] > most / 2:
                return mark
    return _OWN


def _data_rows(lines: list[str], mark: str) -> tuple[int, int]:
    only = some = 0
    for line in lines:
        cells = _ANY_GAP.split(line.strip()) if mark == _BLANKS else _split(line, mark)
        if len(cells) > 1 or mark == _OWN:
            texts = (cell.strip().strip("\"'") for cell in cells[:40])
            data = [is_datum(text) for text in texts if not is_missing(text)]
            only += bool(data) and all(data)
            some += any(data)
    return only, some


def _split(line: str, mark: str) -> list[str]:
    return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])


def _without_line_quotes(data: bytes) -> bytes:
    """A spreadsheet that opened a CSV as one column saves each line in quotes."""
    lines = _sample(data)
    wrapped = [re.fullmatch(r'"((?:[^"]|"")*[,;\t](?:[^"]|"")*)"[;,]*', line) for line in lines]
    rows = [match[1] for match in wrapped if match]
    if sum(not is_datum(row) or ":" in row for row in rows) <= len(lines) / 2:
        return data
    return re.sub(rb'(?m)^"(.*)"[;,]*$', rb"\1", data).replace(b'""', b'"')


def _resolved(name: str, data: bytes, mark: str) -> tuple[bytes, str]:
    """The text without quotes, and the one byte that now separates its cells."""
    if b" \n" in data:
        data = b"\n".join(line.rstrip(b" ") for line in data.split(b"\n"))
    if b"'" in data and re.search(rb"(?m)^'[^'\n]*'[,;\t|]", data[:5000]) and b'"' not in data:
        data = data.replace(b"'", b'"')
    if mark == _BLANKS:
        lines = _sample(data)
        is_aligned = all(_WIDE_GAP.search(line.strip()) for line in lines[len(lines) // 2 :])
        cells = (cell for line in lines[-3:-2] for cell in _WIDE_GAP.split(line.strip()))
        whole = all(is_datum(cell) or " " not in cell for cell in cells)
        gap = _WIDE_GAP if is_aligned and whole else _ANY_GAP
        rows = (gap.sub(_OWN, line.strip()) for line in text_of(data).replace('"', "").split("\n"))
        return "\n".join(rows).encode(), _OWN
    if b'"' not in data:
        return data, mark
    marks = data.translate(None, bytes(set(range(256)) - {ord('"'), ord(mark), ord("\n")}))
    if b'"' not in marks.replace(b'""', b"") and b'\n""\n' not in data:
        return data.replace(b'"', b""), mark  # no quoted cell holds a separator
    return _unquoted(name, text_of(data), mark).encode(), _OWN


def _unquoted(name: str, text: str, mark: str) -> str:
    reader = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    lines: list[str] = []
    try:
        for cells in reader:
            extra_lines = reader.line_num - len(lines) - 1
            if extra_lines and (extra_lines > 8 or any(map(_swallowed_rows, cells))):
                raise csv.Error
            lines.append("NaN" if cells == [""] else _OWN.join(cells).replace("\n", " "))
            lines.extend([""] * extra_lines)
    except csv.Error:
        raise InputError(
            f"{name}, line {len(lines) + 1}: a quote opens here and does not close. Remove it."
        ) from None
    return "\n".join(lines)


def _swallowed_rows(cell: str) -> bool:
    return bool(re.search(r"\n[-\d][\d.:/ -]{3}", cell))
