"""Forecasts that repeat the past. Each takes a past without gaps, which ends now."""

import numpy as np

from controller.series.arrays import Floats

_PROFILE_DAYS = 7
_HALF_LIFE_DAYS = 2 / 24  # of the present departure from the usual


def daily(past: Floats, count: int, per_day: int) -> Floats:
    """The last day again. With less than a day to go by, the last value."""
    return np.resize(past[-per_day:] if len(past) >= per_day else past[-1:], count)


def weekly(past: Floats, count: int, per_day: int) -> Floats:
    if len(past) < 7 * per_day:
        return daily(past, count, per_day)
    return np.resize(past[-7 * per_day :], count)


def profile(past: Floats, count: int, per_day: int) -> Floats:
    """The mean of the last days by time of day, plus the present departure from it, fading."""
    days = min(len(past) // per_day, _PROFILE_DAYS)
    if not days:
        return daily(past, count, per_day)
    usual = past[-days * per_day :].reshape(days, per_day).mean(axis=0)
    fading = 0.5 ** (np.arange(1, count + 1) / (per_day * _HALF_LIFE_DAYS))
    forecast: Floats = np.resize(usual, count) + (past[-1] - usual[-1]) * fading
    return forecast


def without_gaps(past: Floats, per_day: int) -> Floats:
    """From the first known value on. A gap takes the day before, or else a straight line."""
    past = past[np.argmax(np.isfinite(past)) :].copy()
    if np.isfinite(past).all():
        return past
    for start in range(per_day, len(past), per_day):
        day = past[start : start + per_day]
        np.copyto(day, past[start - per_day : start][: len(day)], where=np.isnan(day))
    return bridged(past)


def bridged(values: Floats) -> Floats:
    """Straight lines across gaps, and level beyond the ends. Zero if nothing is known."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros(len(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))
