"""PJM's regulation scores: the legacy composite, mileage, and the rule of October 2025.

Signal and response are per unit of the assigned regulation, with the baseline removed.
docs/scores.md states the rules step by step.
"""

from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

QUALIFYING_SCORE = 0.75
SHORTEST_S = 600.0
SIGNAL_STEP_S = 2.0
SAMPLE_STEP_S = 10.0

# In 10-s samples.
_HOUR = 360
_WINDOW = 30
_SHIFTS = 31
_HOUR_WITH_TAIL = _HOUR + _WINDOW + _SHIFTS - 2

_FLAT_DEVIATION = 0.01
_DELAY_SCORES = np.minimum(1.0, 1.0 - (np.arange(_SHIFTS) - 1) / (_SHIFTS - 1))
_OFFSETS = np.arange(_WINDOW) - (_WINDOW - 1) / 2
_SLOPE_WEIGHTS = _OFFSETS / (_OFFSETS @ _OFFSETS)


@dataclass(frozen=True)
class Figures:
    """What is known of an hour. A recording has the mean of each over its hours."""

    composite: float
    correlation: float
    delay: float
    precision: float
    mileage: float
    rule_2025: float
    rule_2025_10s: float  # with the response allowed to be 10 s late


@dataclass(frozen=True)
class HourScore(Figures):
    """One hour, counted from 0 at the start of the recording."""

    hour: int


@dataclass(frozen=True)
class Score(Figures):
    """A whole recording."""

    hours: list[HourScore]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


def score_recording(signal: ArrayLike, response: ArrayLike, step_s: float) -> Score | None:
    """Score two series of equal length, or return None if no hour has ten minutes of signal.

    NaN in the signal means that nothing was asked, and that time is left out. NaN in the
    response counts as nothing delivered, so that losing data cannot raise a score.
    """
    asked = np.asarray(signal, dtype=np.float64)
    given = np.asarray(response, dtype=np.float64)
    if asked.shape != given.shape:
        raise ValueError(f"The signal has {asked.size} samples and the response {given.size}.")
    u_2s = _held(asked, step_s, SIGNAL_STEP_S)
    u = _held(asked, step_s, SAMPLE_STEP_S)
    y = np.where(np.isnan(u), np.nan, np.nan_to_num(_held(given, step_s, SAMPLE_STEP_S)))
    if len(asked) * step_s < SHORTEST_S - 1e-6:
        return None

    whole_hours = int(len(asked) * step_s / 3600 + 1e-9)
    hours = [score for hour in range(whole_hours) if (score := _score_hour(hour, u, y, u_2s))]
    if not hours and (remainder := _score_hour(whole_hours, u, y, u_2s)):
        hours = [remainder]
    if not hours:
        return None
    means = {
        field.name: float(np.mean([getattr(hour, field.name) for hour in hours]))
        for field in fields(Figures)
    }
    return Score(**means, hours=hours)


def mileage(signal: Array) -> float:
    """The distance that a signal travels. A jump across a gap is not counted."""
    return float(np.nansum(np.abs(np.diff(signal))))


def _held(values: Array, step_s: float, new_step_s: float) -> Array:
    """The value in force at each multiple of `new_step_s`. PJM samples; it does not average."""
    count = int(np.ceil(len(values) * step_s / new_step_s - 1e-9))
    rows = (np.arange(count) * (new_step_s / step_s) + 1e-6).astype(np.intp)
    return values[np.minimum(rows, len(values) - 1)]


def _score_hour(hour: int, all_u: Array, all_y: Array, all_u_2s: Array) -> HourScore | None:
    u, y = _hour_with_tail(all_u, hour), _hour_with_tail(all_y, hour)
    asked = ~np.isnan(u[:_HOUR])
    magnitude = np.abs(u[:_HOUR][asked]).sum()
    if asked.sum() * SAMPLE_STEP_S < SHORTEST_S or magnitude == 0:
        return None
    correlations, delays = _best_shifts(u, y)
    if not len(correlations):
        return None
    correlation, delay = float(correlations.mean()), float(delays.mean())
    precision = max(0.0, float(1 - np.abs(y - u)[:_HOUR][asked].sum() / magnitude))
    samples_2s = round(3600 / SIGNAL_STEP_S)
    return HourScore(
        hour=hour,
        composite=(correlation + delay + precision) / 3,
        correlation=correlation,
        delay=delay,
        precision=precision,
        mileage=mileage(all_u_2s[hour * samples_2s : (hour + 1) * samples_2s]),
        rule_2025=_rule_2025(u[:_HOUR], y[:_HOUR]),
        rule_2025_10s=_rule_2025(u[:_HOUR], y[1 : _HOUR + 1]),
    )


def _hour_with_tail(samples: Array, hour: int) -> Array:
    """Padding with NaN makes the end of a recording one more gap."""
    part = samples[hour * _HOUR : hour * _HOUR + _HOUR_WITH_TAIL]
    return np.pad(part, (0, _HOUR_WITH_TAIL - len(part)), constant_values=np.nan)


def _best_shifts(u: Array, y: Array) -> tuple[Array, Array]:
    """Correlation and delay score of each window without a gap, at the shift with the best sum."""
    r = _similarity(sliding_window_view(u, _WINDOW)[:_HOUR], sliding_window_view(y, _WINDOW))
    r = r[~np.isnan(r[:, 0])]
    d = np.where(r > 0, _DELAY_SCORES, 0.0)
    windows, best = np.arange(len(r)), np.nan_to_num(r + d, nan=-1.0).argmax(axis=1)
    return r[windows, best], d[windows, best]


def _similarity(u_windows: Array, y_windows: Array) -> Array:
    """For each window and shift, 0 to 1; NaN where either side meets a gap."""
    shifted = np.arange(_HOUR)[:, None] + np.arange(_SHIFTS)
    u, y = _centred(u_windows), _centred(y_windows)
    u_norm, y_norm = np.linalg.norm(u, axis=1)[:, None], np.linalg.norm(y, axis=1)[shifted]

    norms = u_norm * y_norm
    pearson = np.einsum("iw,ikw->ik", u, y[shifted]) / np.where(norms == 0, 1.0, norms)
    by_slope = 1 - np.abs((u @ _SLOPE_WEIGHTS)[:, None] - (y @ _SLOPE_WEIGHTS)[shifted])
    is_flat = u_norm / np.sqrt(_WINDOW) < _FLAT_DEVIATION
    similarity: Array = np.where(is_flat, by_slope, pearson)
    return similarity.clip(0.0, 1.0)


def _centred(windows: Array) -> Array:
    # Taking off the first value makes a constant window exactly zero. Otherwise rounding could
    # leave a tiny positive correlation, and a stuck plant would collect the delay score.
    relative = windows - windows[:, :1]
    centred: Array = relative - relative.mean(axis=1, keepdims=True)
    return centred


def _rule_2025(u: Array, y: Array) -> float:
    """The mean of an hour's two half hours, each weighted by the samples that it has."""
    total, count = 0.0, 0
    for signal, error in zip(np.split(u, 2), np.split(np.abs(y - u), 2), strict=True):
        known = ~np.isnan(error)
        if known.any():
            scale = 0.5 * np.abs(signal[known]).mean() + 0.5
            total += float(error[known].sum() / scale)
            count += int(known.sum())
    return 1 - total / count
