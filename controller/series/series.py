"""A series on a regular grid, and its resampling."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from controller.series.arrays import Floats
from controller.series.source import Kind

_ROUNDING = 1e-6  # of a step, so that 0.3 / 0.1 lands on sample 3


@dataclass(frozen=True, eq=False)
class Series:
    """Sample k holds from `k * step_s` for one step. NaN marks a long gap."""

    kind: Kind
    column: str
    unit: str  # "pu", "Hz", "per MWh", "kW", or what a file of another kind states
    start: datetime | None  # UTC; None when undated
    time_of_day_s: float | None  # the first stamp of a file that has only times of day
    step_s: float
    values: Floats
    rows: int  # valid samples, after repeats are dropped and before gaps are bridged
    notes: tuple[str, ...] = ()
    sha256: str = ""
    row_mean: float | None = None  # of those valid samples

    @property
    def duration_s(self) -> float:
        return len(self.values) * self.step_s

    @property
    def last(self) -> datetime | None:
        """The stamp of the last sample."""
        return self.start and self.start + timedelta(seconds=self.duration_s - self.step_s)

    def resampled(self, step_s: float, offset_s: float, count: int) -> Floats:
        """`count` steps from `offset_s` after the first sample; NaN where there is no data.

        Power is the mean over each step, which conserves energy. A price holds, and is averaged
        where a step spans several. Anything else is the latest sample at the step's start.
        """
        edges = (offset_s + step_s * np.arange(count + 1)) / self.step_s
        first = np.floor(edges[:-1] + _ROUNDING).astype(np.int64)
        inside = (first >= 0) & (first < len(self.values))
        result = np.full(count, np.nan)
        result[inside] = self.values[first[inside]]
        if self.kind in ("power", "price"):
            last = np.ceil(edges[1:] - _ROUNDING).astype(np.int64) - 1
            result[last >= len(self.values)] = np.nan
            spans = inside & (last > first) & (last < len(self.values))
            if spans.any():
                result[spans] = self._means(edges[:-1][spans], edges[1:][spans])
        return result

    def _means(self, begins: Floats, ends: Floats) -> Floats:
        """Means between ascending positions, which count samples; NaN if a gap is touched."""
        low, high = max(int(begins[0]), 0), min(int(ends[-1]) + 1, len(self.values))
        window, knots = self.values[low:high], np.arange(low, high + 1)

        def integral(heights: Floats) -> Floats:
            total = np.concatenate(([0.0], np.cumsum(heights)))
            return np.interp(ends, knots, total) - np.interp(begins, knots, total)

        touches_gap = integral(np.isnan(window).astype(float)) > _ROUNDING
        return np.where(touches_gap, np.nan, integral(np.nan_to_num(window)) / (ends - begins))
