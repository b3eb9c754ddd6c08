"""Rows and values that cannot be true."""

import numpy as np

from controller.errors import InputError
from controller.series.arrays import Floats, Mask, runs, within_runs
from controller.series.extract import Extract
from controller.series.notes import Notes
from controller.series.units import SIGNAL_MARGIN

# What loggers and databases write for "no value".
_FILLERS = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 99999.99, 999999, 9999999)
_FULL_REGISTERS = (32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1)


def report_times(part: Extract, times_s: Floats, notes: Notes) -> None:
    timeless, empty = np.isnan(times_s), np.isnan(part.values)
    lost = timeless & ~empty
    if np.count_nonzero(lost) > max(2, len(lost) / 5) or timeless.all():
        raise InputError(
            f"{part.file}, line {part.lines[np.argmax(lost)]}: the time is unreadable "
            f"or impossible in {np.count_nonzero(timeless):,} of {len(lost):,} rows, starting "
            "here. Check the date order, or write times such as 2025-04-03 08:00:00."
        )
    values = (f"value {value:g}" for value in part.values[lost])
    notes.rows("Dropped for an impossible date or time", part.file, part.lines[lost], values)
    notes.rows("Empty or marked as missing", part.file, part.lines[empty & ~timeless])


def without_fillers(part: Extract, notes: Notes) -> Floats:
    """The values as written, with NaN for 99999 and its like where they tower over the rest."""
    if max(np.fmax.reduce(part.values), -np.fmin.reduce(part.values)) < min(_FILLERS):
        return part.values
    sizes = np.abs(part.values)
    impossible = np.isinf(sizes) if part.kind == "other" else sizes > 1e15
    if part.kind != "other":
        fillers = _FILLERS[3:] if part.kind == "price" else _FILLERS + _FULL_REGISTERS
        suspect = np.isin(sizes, fillers)
        if part.kind == "price":
            suspect &= (sizes > 10_000) | (part.values < 0)  # 9999 is a real price cap
        rest = sizes[~suspect & (sizes < 1e15)]
        impossible |= suspect & (sizes > 3 * (np.quantile(rest, 0.99) if len(rest) else np.inf))
    return _drop(part, part.values, impossible, notes)


def within_range(part: Extract, values: Floats, notes: Notes) -> Floats:
    """Converted values, with NaN for the impossible ones and a signal clipped to ±1."""
    if part.kind == "frequency" and not np.isnan(values).all():
        return _drop(part, values, _impossible_frequency(values), notes)
    if part.kind == "regulation":
        values = _drop(part, values, np.abs(values) > SIGNAL_MARGIN, notes)
        beyond = np.abs(values) > 1 + 1e-9
        shown = (f"{value:g}" for value in values[beyond])
        notes.rows("Clipped to ±1", part.file, part.lines[beyond], shown)
        return np.clip(values, -1, 1)
    return values


def _impossible_frequency(hz: Floats) -> Mask:
    """A fall towards zero is a blackout if the grid was failing before it, and else a dropout."""
    nominal_hz = 60 if np.count_nonzero(hz > 55) > np.count_nonzero((hz > 45) & (hz < 55)) else 50
    starts, ends = runs(~(hz >= 0.8 * nominal_hz))
    if not len(starts):
        return hz > 1.2 * nominal_hz
    sudden = ~(hz[np.maximum(starts - 1, 0)] < nominal_hz - 1) | (starts == 0)
    sudden &= ~((hz[starts] > 0.2 * nominal_hz) & (ends - starts > 2) & (hz[ends - 1] < hz[starts]))
    dropouts = within_runs(starts[sudden], ends[sudden], len(hz)) & ~np.isnan(hz)
    return dropouts | (hz < 0) | (hz > 1.2 * nominal_hz)


def _drop(part: Extract, values: Floats, impossible: Mask, notes: Notes) -> Floats:
    if not impossible.any():
        return values
    shown = (f"{value:g}" for value in part.values[impossible])
    notes.rows("Dropped as an impossible value", part.file, part.lines[impossible], shown)
    return np.where(impossible, np.nan, values)
