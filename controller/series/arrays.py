"""Array types and the few array idioms that the reading steps share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Cells = NDArray[np.bytes_]  # UTF-8

DAY_S = 86400.0


def blocks(length: int, size: int = 1 << 16) -> Iterator[slice]:
    """Work on long arrays goes several times faster in pieces that stay in the cache."""
    return (slice(start, start + size) for start in range(0, length, size))


def joined(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    """`np.concatenate`, without a copy of a single array."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def distinct(items: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """The distinct items, and each item's index among them. Quick when they come in runs."""
    starts = np.flatnonzero(changes(items))
    unique, index = np.unique(items[starts], return_inverse=True)
    return unique, np.repeat(index, np.diff(starts, append=len(items)))


def changes(items: NDArray[Any]) -> Mask:
    """Whether each item differs from the one before. The first does."""
    changed = np.ones(len(items), dtype=bool)
    changed[1:] = items[1:] != items[:-1]
    return changed


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """Where each run of True starts, and where it has ended."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def within_runs(starts: Ints, ends: Ints, length: int) -> Mask:
    """The inverse of `runs`."""
    marks = np.zeros(length + 1, dtype=np.int8)
    marks[starts] += 1
    marks[ends] -= 1
    return np.cumsum(marks[:-1], dtype=np.int8) > 0


def byte_matrix(cells: Cells) -> NDArray[np.uint8]:
    """A row of bytes for each cell, padded with zeros."""
    return cells[:, np.newaxis].view(np.uint8)


def text_of(cell: bytes) -> str:
    return cell.decode(errors="replace")


def is_descending(times: Floats) -> bool:
    steps = np.diff(times)
    return bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))


def usual_step(times: Floats) -> float:
    """The median distance between neighbours that differ; NaN if there are none."""
    steps = np.abs(np.diff(times[:200_000]))
    steps = steps[steps > 0]
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else np.nan
