"""What the site has measured or been told, as means over the planner's steps."""

import math

import numpy as np

from controller.planning.plan import Observation
from controller.series.arrays import DAY_S, Floats

_FARTHEST_S = 4 * 366 * DAY_S


class Observed:
    """Steps from `start_s` on, as far as anything has been said of them."""

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._start_s = 0.0
        self._totals = np.zeros((2, 0))  # of value × time, and of time

    def forget_before(self, start_s: float) -> None:
        shift = round((start_s - self._start_s) / self._step_s)
        if shift < 0 and self._totals.size and self._start_s - start_s < _FARTHEST_S:
            self._totals = np.pad(self._totals, ((0, 0), (-shift, 0)))  # the clock was set back
        else:
            self._totals = self._totals[:, abs(shift) :]
        self._start_s = start_s

    def add(self, seen: Observation) -> None:
        """In a step that both cannot fit into, the new displaces the old."""
        values = np.array(seen.values, dtype=float)
        known = np.isfinite(values)
        if not known.any() or not (seen.step_s > 0 and math.isfinite(seen.start_s + seen.step_s)):
            return
        knots_s = seen.start_s - self._start_s + seen.step_s * np.arange(len(values) + 1)
        first_s, last_s = np.clip(knots_s[[0, -1]], 0, _FARTHEST_S)
        first, end = math.floor(first_s / self._step_s), math.ceil(last_s / self._step_s)
        edges_s = self._step_s * np.arange(first, end + 1)
        new = np.array(
            [
                np.diff(np.interp(edges_s, knots_s, np.append(0, np.cumsum(heights * seen.step_s))))
                for heights in (np.where(known, values, 0.0), known)
            ]
        )
        self._totals = self._first(max(end, self._totals.shape[1]))
        old = self._totals[:, first:end]
        old *= np.clip((self._step_s - new[1]) / np.maximum(old[1], 1e-9), 0, 1)
        old += new

    def means(self, count: int) -> Floats:
        """NaN for a step of which nothing was seen."""
        total, seconds = self._first(count)
        return np.where(seconds > 1e-3, total / np.maximum(seconds, 1e-3), np.nan)

    def _first(self, count: int) -> Floats:
        totals = self._totals[:, :count]
        return np.hstack([totals, np.zeros((2, count - totals.shape[1]))])
