"""Latency, period and jitter, from the times of reads and writes. All results are in seconds."""

from collections.abc import Sequence

import numpy as np

from hil.world import Array

Spans = Sequence[tuple[float, float]]

_LONGEST_DELAY_S = 300.0  # as far as PJM looks
_MOST_DEPTHS = 3000
_MOST_ANSWERS = 4000
_LEAST_ANSWERS = 6
_LEAST_CORRELATION = 0.6
_AS_GOOD = 0.95
_OUTLIERS = 0.25  # of the signal's moves


def intervals_s(write_times_s: Array, excused: Spans) -> Array:
    """Between one unit's setpoints."""
    starts_s, ends_s = write_times_s[:-1], write_times_s[1:]
    clear_s: Array = (ends_s - starts_s)[_is_clear(starts_s, ends_s, excused)]
    return clear_s


def latencies_s(signal: Array, step_s: float, reads: Array, writes: Array, excused: Spans) -> Array:
    """For each change of the signal, the time to the first setpoints that take it into account.

    `reads` has rows of time and value, `writes` of time, unit and the sum of all setpoints. A
    controller may act on a value long after it has read a newer one, so the setpoints are matched
    with the reads by their content. The result is empty if they do not follow the signal.
    """
    if not len(reads) or not len(writes):
        return np.empty(0)
    newest, answered_s, total_kw = _answers(reads[:, 0], writes)
    depth = _depth(reads, step_s, newest, total_kw)
    if depth is None:
        return np.empty(0)
    has_source = newest >= depth
    read_s, answered_s = reads[newest[has_source] - depth, 0], answered_s[has_source]
    changed_s = step_s * (1 + np.flatnonzero(np.abs(np.diff(signal)) > 0))
    changed_s = changed_s[(changed_s > read_s[0]) & (changed_s <= read_s[-1])]  # after start-up
    met_s = answered_s[np.searchsorted(read_s, changed_s - 1e-9)]
    latencies: Array = (met_s - changed_s)[_is_clear(changed_s, met_s, excused)]
    return latencies


def _answers(read_times_s: Array, writes: Array) -> tuple[np.ndarray, Array, Array]:
    """For each read that setpoints follow: its index, when every unit had one, and their sum."""
    after = np.searchsorted(read_times_s, writes[:, 0], side="right") - 1
    keys = after * (writes[:, 1].max() + 1) + writes[:, 1]
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    firsts = firsts[after[firsts] >= 0]
    lasts = firsts[np.diff(after[firsts], append=-1) != 0]
    return after[lasts], writes[lasts, 0], writes[lasts, 2]


def _depth(reads: Array, step_s: float, newest: np.ndarray, total_kw: Array) -> int | None:
    """How many reads old the value is whose moves the setpoints repeat, with either sign."""
    newest, total_kw = newest[:_MOST_ANSWERS], total_kw[:_MOST_ANSWERS]
    in_reach = int(np.searchsorted(reads[:, 0], reads[0, 0] + _LONGEST_DELAY_S))
    fits = []
    for depth in range(min(in_reach, _MOST_DEPTHS)):
        known = newest >= depth
        if known.sum() < max(_LEAST_ANSWERS, len(newest) / 2):
            break
        asked, given = np.diff(reads[newest[known] - depth, 1]), np.diff(total_kw[known])
        outliers = int(_OUTLIERS * np.count_nonzero(asked))
        asked, given = _clipped(asked, outliers), _clipped(given, outliers)
        fits.append(abs(asked @ given) / (np.linalg.norm(asked) * np.linalg.norm(given) or 1.0))
    if max(fits, default=0.0) < _LEAST_CORRELATION:
        return None
    # A periodic signal fits at many depths. The first peak that is as good as any is the cause.
    good = np.flatnonzero(np.array(fits) >= _AS_GOOD * max(fits))
    reads_a_step = np.ceil(step_s / max(np.diff(reads[:, 0]).mean(), 1e-9))
    peak = np.split(good, 1 + np.flatnonzero(np.diff(good) > reads_a_step))[0]
    return int(max(peak, key=lambda depth: fits[depth]))


def _clipped(moves: Array, outliers: int) -> Array:
    """A few jumps, as at start-up or after a trip, must not outweigh all other moves."""
    largest = np.sort(np.abs(moves))[-1 - outliers]
    clipped: Array = moves.clip(-largest, largest)
    return clipped


def _is_clear(starts_s: Array, ends_s: Array, excused: Spans) -> np.ndarray:
    clear = np.ones(len(starts_s), dtype=bool)
    for from_s, to_s in excused:
        clear &= (ends_s < from_s) | (starts_s > to_s)
    return clear
