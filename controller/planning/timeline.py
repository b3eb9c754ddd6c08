"""A plan's steps, and where they lie on the site's clock."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Self, get_args
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from controller.series.arrays import DAY_S, Floats, Ints, Mask
from controller.site.bidding import Auction
from controller.site.tariff import Weekday, Window, minutes_of

_CALENDAR_UNITS = {"day": "D", "month": "M", "year": "Y"}


@dataclass(frozen=True)
class Blocks:
    """For each step, the block of an auction that it lies in."""

    starts_s: Floats
    ends_s: Floats
    gates_s: Floats


@dataclass(frozen=True)
class Timeline:
    """Steps begin on the local clock's grid, except the first, which begins now."""

    now_s: float
    step_s: float
    steps: int
    zone: ZoneInfo

    @cached_property
    def grid_s(self) -> float:
        """Where the first step would begin if it were whole."""
        offset_s = self._offset_s(self.now_s)
        return math.floor((self.now_s + offset_s + 1e-3) / self.step_s) * self.step_s - offset_s

    @cached_property
    def whole_starts_s(self) -> Floats:
        return self.grid_s + self.step_s * np.arange(self.steps, dtype=float)

    @cached_property
    def edges_s(self) -> Floats:
        return np.append(self.now_s, self.whole_starts_s + self.step_s)

    @cached_property
    def hours(self) -> Floats:
        return np.diff(self.edges_s) / 3600

    def with_steps(self, steps: int) -> Self:
        return replace(self, steps=steps)

    def label(self, step: int) -> str:
        return f"{datetime.fromtimestamp(self.edges_s[step], self.zone):%Y-%m-%d %H:%M %Z}"

    def minutes_in(self, window: Window) -> Mask:
        """A row for each step, and a column for each of its minutes."""
        count = math.ceil(self.step_s / 60)
        local_s = self._local_s[:, None] + (np.arange(count) + 0.5) * self.step_s / count
        days, seconds = np.divmod(local_s.astype(np.int64), int(DAY_S))
        first, last = minutes_of(window.hours)
        begun, ended = seconds >= first * 60, seconds >= last * 60
        inside: Mask = begun & ~ended if first < last else begun | ~ended
        if window.days:  # 1 January 1970 was a Thursday
            inside &= np.isin((days + 3) % 7, [get_args(Weekday).index(d) for d in window.days])
        if window.months:
            months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
            inside &= np.isin(months % 12 + 1, window.months)
        return inside

    def steps_in(self, window: Window) -> Mask:
        """The steps that touch the window."""
        return np.asarray(self.minutes_in(window).any(axis=1))

    def periods(self, length: str) -> Ints:
        """Each step's local day, month or year, counted from the present one."""
        numbers = self._calendar(length).astype(np.int64)
        counted: Ints = numbers - numbers[0]
        return counted

    def period_lengths_s(self, length: str) -> Floats:
        """Of each period that `periods` counts."""
        first, last = self._calendar(length)[[0, -1]]
        days = np.arange(first, last + 2).astype("datetime64[D]").tolist()
        return np.diff([self._at_s(day, 0) for day in days])

    def blocks(self, auction: Auction) -> Blocks:
        first = datetime.fromtimestamp(self.grid_s, self.zone).date()
        days = [first + timedelta(days=k) for k in range(int(self.periods("day")[-1]) + 1)]
        gates_s = dict(block for day in days for block in self._blocks_of(day, auction))
        starts_s = np.array([*gates_s, self._at_s(days[-1], DAY_S)])
        which = np.searchsorted(starts_s, self.whole_starts_s, side="right") - 1
        return Blocks(starts_s[which], starts_s[which + 1], np.array([*gates_s.values()])[which])

    def _blocks_of(self, day: date, auction: Auction) -> list[tuple[float, float]]:
        """Starts and gates. A clock change adds or drops short blocks, and stretches a long one."""
        if auction.block <= 3600:
            starts_s = np.arange(self._at_s(day, 0), self._at_s(day, DAY_S), auction.block).tolist()
        else:
            starts_s = sorted({self._at_s(day, s) for s in range(0, 86400, int(auction.block))})
        if auction.daily:
            gate_s = self._at_s(day, -auction.gate_closure)
            return [(start_s, gate_s) for start_s in starts_s]
        return [(start_s, start_s - auction.gate_closure) for start_s in starts_s]

    def _calendar(self, length: str) -> NDArray[np.datetime64]:
        return self._local_s.astype("datetime64[s]").astype(f"M8[{_CALENDAR_UNITS[length]}]")

    def _at_s(self, day: date, clock_s: float) -> float:
        return (datetime.combine(day, time(), self.zone) + timedelta(seconds=clock_s)).timestamp()

    @cached_property
    def _local_s(self) -> Floats:
        starts_s = self.whole_starts_s
        return np.array([start_s + self._offset_s(start_s) for start_s in starts_s.tolist()])

    def _offset_s(self, utc_s: float) -> float:
        return (datetime.fromtimestamp(utc_s, self.zone).utcoffset() or timedelta()).total_seconds()


def continues(labels: Floats | Ints) -> Mask:
    """Whether each step lies in the same block or period as the one before it."""
    return np.append(False, labels[1:] == labels[:-1])
