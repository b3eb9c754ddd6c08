"""Rows onto a regular grid. Short gaps are bridged and long ones stay."""

from typing import NamedTuple

import numpy as np

from controller.series import limits
from controller.series.arrays import Floats, Ints, changes, runs, within_runs
from controller.series.notes import Notes, span
from controller.series.rows import Rows
from controller.series.source import Kind

# A gap up to this long is bridged, as is one missing sample of up to an hour.
SHORT_GAP_S: dict[Kind, float] = {
    "regulation": 10,
    "frequency": 30,
    "price": 3600,
    "power": 3600,
    "other": 10,
}
_LASTING_STEPS = 12  # so many equal steps in a row are a resolution, not an accident
_JITTER = 0.3  # of a step


class Grid(NamedTuple):
    start_s: float
    step_s: float
    values: Floats


def regular(rows: Rows, kind: Kind, given_step_s: float | None, notes: Notes) -> Grid:
    steps_s = np.diff(rows.times_s)
    is_even = len(steps_s) and np.ptp(steps_s) < 1e-6 and not given_step_s
    if is_even and steps_s[0] >= 0.001 and not np.isnan(rows.values).any():
        return Grid(float(rows.times_s[0]), round(float(steps_s[0]), 4), rows.values)
    steps_s = np.round(steps_s, 4)
    step_s = _step_s(rows, steps_s, given_step_s, notes)
    if (rows.times_s[-1] - rows.times_s[0]) / step_s > limits.SAMPLES:
        raise rows.error(
            int(np.argmax(steps_s)) + 1,
            f"the series passes the limit of {limits.SAMPLES:,} steps of {span(step_s)}; its "
            f"longest gap, {span(steps_s.max())}, ends here. Correct the time, or give less.",
        )
    start_s, slots = _slots(rows, step_s, notes)
    values = np.full(slots[-1] + 1, np.nan)
    known = ~np.isnan(rows.values)
    values[slots[known]] = rows.values[known]  # of several rows in one step, the latest stays
    if kind == "power" and (np.diff(slots) == 0).any():
        sums, counts = np.bincount(slots[known], rows.values[known]), np.bincount(slots[known])
        values[: len(sums)] = sums / np.where(counts, counts, np.nan)
    values = _hold_coarser_rows(rows, slots, values, step_s, notes)
    return Grid(start_s, step_s, _bridge(rows, slots, values, kind, step_s, notes))


def _step_s(rows: Rows, steps_s: Floats, given_s: float | None, notes: Notes) -> float:
    if not len(steps_s):
        if given_s:
            return given_s
        fix = f"Add rows, or give {notes.setting('step', '1h')}."
        raise rows.error(0, f"one time alone shows no step. {fix}")
    usual_s = float(np.quantile(steps_s, 0.5, method="lower"))
    starts = np.flatnonzero(changes(steps_s))
    lasting = steps_s[starts[np.diff(starts, append=len(steps_s)) >= _LASTING_STEPS]]
    is_steady = np.mean(steps_s == usual_s) > 0.8
    if given_s:
        if is_steady and abs(usual_s / given_s - 1) > 0.01 and given_s not in lasting:
            raise rows.error(
                int(np.argmax(steps_s == usual_s)) + 1,
                f"the stamps are {span(usual_s)} apart, but the step is set to {span(given_s)}. "
                "Remove the setting: it is for files without times.",
            )
        return given_s
    if not is_steady and not len(lasting):  # a logger's jitter
        near = steps_s[np.abs(steps_s - usual_s) <= 0.5 * usual_s]
        return _round_step_s(float(near.mean()))
    finer = lasting[(lasting > 0) & (lasting < 0.75 * usual_s)]
    return max(float(finer.min()) if len(finer) else usual_s, 0.001)


def _round_step_s(step_s: float) -> float:
    round_s = np.array([0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 10, 15, 20, 30])
    round_s = np.concatenate((round_s, round_s[6:] * 60, [3600, 86400]))
    nearest_s = float(round_s[np.argmin(np.abs(round_s - step_s))])
    return nearest_s if abs(nearest_s - step_s) < 0.1 * step_s else max(round(step_s, 3), 0.001)


def _slots(rows: Rows, step_s: float, notes: Notes) -> tuple[float, Ints]:
    """The grid's start and each row's place on it. An off-grid row waits for the next step."""
    start_s = float(rows.times_s[0])
    places = (rows.times_s - start_s) / step_s
    misses = places - np.round(places)
    if np.abs(misses).max() > 0.01:
        phase = float(np.median(misses))
        start_s, places = round(start_s + phase * step_s, 3), places - phase
        off_grid = np.abs(places - np.round(places)) > 0.01
        rows.note(notes, f"Off the {span(step_s)} grid, and moved onto it", off_grid)
    return start_s, np.maximum(np.ceil(places - _JITTER), 0).astype(np.int64)


def _hold_coarser_rows(
    rows: Rows, slots: Ints, values: Floats, step_s: float, notes: Notes
) -> Floats:
    """Where the resolution changes, as from hourly prices to quarter hours, rows hold."""
    strides = np.diff(slots)
    starts = np.flatnonzero(changes(strides))
    counts = np.diff(starts, append=len(strides))
    coarse = (counts >= _LASTING_STEPS) & (strides[starts] > 1) & (strides[starts] * step_s <= 3600)
    for start, count in zip(starts[coarse], counts[coarse], strict=True):
        stride, end = int(strides[start]), start + count
        if end == len(strides):  # the last row lasts as long as those before it
            values, end = np.append(values, np.full(stride - 1, np.nan)), end + 1
        held = np.repeat(rows.values[start:end], stride)
        values[slots[start] : slots[start] + len(held)] = held
        place = notes.place(*rows.origin(start), span(stride * step_s))
        notes.places(f"The step is longer than {span(step_s)}, and values hold, from", 1, [place])
    return values


def _bridge(
    rows: Rows, slots: Ints, values: Floats, kind: Kind, step_s: float, notes: Notes
) -> Floats:
    starts, ends = runs(np.isnan(values))
    if not len(starts):
        return values
    lengths_s = (ends - starts) * step_s
    short = lengths_s <= max(SHORT_GAP_S[kind], min(step_s, 3600)) * (1 + 1e-9)
    how = "a straight line" if kind == "power" else "the last value"
    findings = {f"Short gap, bridged with {how}": short, "Long gap, left without values": ~short}
    for finding, which in findings.items():
        longest_first = np.flatnonzero(which)[np.argsort(-lengths_s[which], kind="stable")]
        places = (
            f"{span(lengths_s[gap])} at "
            + notes.place(*rows.origin(int(np.searchsorted(slots[:-1], starts[gap]))))
            for gap in longest_first
        )
        notes.places(finding, len(longest_first), places)
    holes = np.flatnonzero(within_runs(starts[short], ends[short], len(values)))
    known = np.flatnonzero(~np.isnan(values))
    if kind == "power":
        values[holes] = np.interp(holes, known, values[known])
    else:
        values[holes] = values[known[np.maximum(np.searchsorted(known, holes) - 1, 0)]]
    # Publishers list the rest of the year with empty cells. Columns read as "other" stay aligned.
    is_padded = ends[-1] == len(values) and not short[-1] and kind != "other"
    return values[: starts[-1]] if is_padded else values
