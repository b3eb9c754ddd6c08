"""Text to cells: the separator, quotes, and columns cut straight from the bytes.

pandas.read_csv is not used because it forgets line numbers and needs rows of one width.
"""

import csv
import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError
from controller.series import limits
from controller.series.arrays import Cells, Ints, blocks, byte_matrix, text_of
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
        if text.separator:
            data, mark = text.data, text.separator
            self.separator = mark
        else:
            data = _without_line_quotes(text.data)
            self.separator = _separator(_sample(data), split_at_commas)
            data, mark = _resolved(self.name, data, self.separator)
        self._data, self._mark = data, mark.encode()
        self._bytes = np.frombuffer(data, np.uint8)
        # Each cell lies between two bounds; a row's cells start at its entry in `_row_bounds`.
        self._bounds, self._row_bounds = self._find_bounds()
        self._line_ends = self._bounds.take(self._row_bounds)  # of the line before each row
        self.widths: Ints = np.diff(self._row_bounds)
        if self.widths.max() > limits.COLUMNS:
            raise self._too_large(f"{limits.COLUMNS:,} columns")

    def _find_bounds(self) -> tuple[NDArray[np.int32], Ints]:
        bounds, is_line_end = [np.array([-1], np.int32)], [np.array([True])]
        cells = lines = 0
        for block in blocks(len(self._bytes), 1 << 19):
            chunk = self._bytes[block]
            found = np.flatnonzero((chunk == self._mark[0]) | (chunk == ord("\n")))
            is_line_end.append(chunk.take(found) == ord("\n"))
            bounds.append(found.astype(np.int32) + np.int32(block.start))
            cells, lines = cells + len(found), lines + int(np.count_nonzero(is_line_end[-1]))
            if lines > limits.LINES or cells > limits.CELLS:
                raise self._too_large(f"{limits.LINES:,} lines or {limits.CELLS:,} cells")
        bounds.append(np.array([len(self._bytes)], np.int32))
        return np.concatenate(bounds), np.flatnonzero(np.concatenate([*is_line_end, [True]]))

    def _too_large(self, limit: str) -> InputError:
        return InputError(f"{self.name}: it passes the limit of {limit} in one file. Split it.")

    def filled_rows(self) -> Ints:
        """The rows that hold more than separators and blanks."""
        filled = np.diff(self._line_ends) > self.widths
        lone = np.flatnonzero(filled & (self.widths == 1))
        filled[lone] = self.column(0, lone) != b""
        return np.flatnonzero(filled)

    def without_comments(self, rows: Ints) -> Ints:
        if b"#" not in self._data:
            return rows
        found = self._bytes[self._line_ends[rows] + 1] == ord("#")
        found[found] = [not is_missing(self.row(row)[0]) for row in rows[found]]
        kept: Ints = rows[~found]
        return kept

    def repeats_of(self, originals: list[int], rows: Ints) -> Ints:
        """Those of `rows` that say the same as one of `originals`, as where files were joined."""
        ends = self._line_ends[rows[0] : rows[-1] + 2]
        lengths, found = np.diff(ends), [rows[:0]]
        for original in originals:
            start, end = self._line_ends[original : original + 2]
            alike = np.flatnonzero(lengths == end - start)
            for position in range(1, min(end - start, 200)):
                alike = alike[self._bytes[ends[alike] + position] == self._data[start + position]]
            found.append(alike + rows[0])
        return np.unique(np.concatenate(found))

    def row(self, row: int) -> list[str]:
        """One row's cells, without the empty ones at its end."""
        start, end = self._line_ends[row : row + 2]
        cells = self._data[start + 1 : end].split(self._mark)
        texts = [text_of(cell[:300]).strip() for cell in cells]
        while len(texts) > 1 and not texts[-1]:
            texts.pop()
        return texts

    def column(self, index: int, rows: Ints) -> Cells:
        """One column's cells in ascending rows; empty where a row is too short."""
        if not len(rows):
            return np.zeros(0, "S1")
        starts, lengths = self._spans(index, rows)
        width = int(np.clip(lengths.max(), 1, _MAX_CELL_BYTES))
        strides = np.diff(starts)
        if len(strides) and lengths.min() == width == lengths.max() and np.ptp(strides) == 0:
            # Lines of one length, as loggers write them, need no copy.
            cells: Cells = np.ndarray(len(rows), f"S{width}", self._data, starts[0], strides[:1])
            edges = (
                self._bytes[starts[0] + at :: strides[0]][: len(rows)] for at in (0, width - 1)
            )
            if all(edge.min() > ord(" ") for edge in edges):
                return cells
        cells = np.empty(len(rows), f"S{width}")
        for block in blocks(len(rows)):
            cells[block] = self._cut(starts[block], lengths[block])
        return cells

    def _spans(self, index: int, rows: Ints) -> tuple[NDArray[Any], NDArray[Any]]:
        """Where the cells start, and their lengths."""
        widths = self.widths[rows[0] : rows[-1] + 1]
        if len(widths) == len(rows) and index < widths.min() == widths.max():
            bounds = self._bounds[self._row_bounds[rows[0]] + index :]
            starts = bounds[:: widths[0]][: len(rows)] + 1
            return starts, bounds[1 :: widths[0]][: len(rows)] - starts
        bound = np.minimum(self._row_bounds[rows] + index, len(self._bounds) - 2)
        starts = self._bounds[bound] + 1
        return starts, np.where(index < self.widths[rows], self._bounds[bound + 1] - starts, 0)

    def _cut(self, starts: NDArray[Any], lengths: NDArray[Any]) -> Cells:
        shortest, width = int(lengths.min()), int(np.clip(lengths.max(), 1, _MAX_CELL_BYTES))
        text = self._bytes
        if starts[-1] + width > len(text):
            text = np.concatenate((text[starts[0] :], np.zeros(width, np.uint8)))
            starts = starts - starts[0]
        windows: Cells = np.ndarray(len(text) - width + 1, f"S{width}", text.data, strides=(1,))
        cells = windows[starts]
        matrix = byte_matrix(cells)
        is_padded = matrix[:, 0].min() <= ord(" ") or text.take(
            starts + lengths - 1, mode="clip"
        ).min() <= ord(" ")
        for position in range(shortest, width):
            matrix[:, position] *= lengths > position
        return np.strings.strip(cells) if is_padded else cells


def is_datum(text: str) -> bool:
    return is_number(text) or stamp_type(text) is not None


def _sample(data: bytes) -> list[str]:
    """Lines from the top and from the middle, which a long preamble does not reach."""
    top = data[:60_000].split(b"\n")[:60]
    start = max(len(data) // 2, len(b"\n".join(top)))
    middle = data[start : start + 60_000].split(b"\n")[1:-1][:100]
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
    if re.search(rb"(?m)^'[^'\n]*'[,;\t|]", data[:5000]) and b'"' not in data:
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
