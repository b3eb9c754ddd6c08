"""Day-month order, settled from all the dates of a series together."""

from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.series.arrays import DAY_S, Floats, Ints, changes, distinct
from controller.series.source import DateOrder

_EPOCH = date(1970, 1, 1)


class Style(IntEnum):
    YEAR_FIRST = 1
    NAMED = 2  # year, month, day, from a date with the month's name
    SLASHES = 3
    DOTS = 4
    DASHES = 5


STYLE_OF_MARK = {".": Style.DOTS, "-": Style.DASHES}


def pack(style: Style, a: NDArray[Any], b: NDArray[Any], c: NDArray[Any]) -> Ints:
    """A date's three numbers, in their written order, as one integer."""
    return np.asarray(((style * 10**4 + a.astype(np.int64)) * 100 + b) * 10**4 + c, np.int64)


def _unpack(packed: int) -> tuple[int, int, int, int]:
    return packed // 10**10, packed // 10**6 % 10**4, packed // 10**4 % 100, packed % 10**4


@dataclass(frozen=True)
class Reading:
    """One way to read dates. `swapped` undoes a tool's exchange of day and month."""

    order: DateOrder
    swapped: frozenset[int] = frozenset()  # the styles affected

    def date(self, packed: int) -> date | None:
        style, a, b, c = _unpack(packed)
        order = "ymd" if style <= Style.NAMED else self.order
        year, month, day = {"ymd": (a, b, c), "dmy": (c, b, a), "mdy": (c, a, b)}[order]
        if style in self.swapped and day <= 12:
            month, day = day, month
        if year < 100:
            year += 2000 if year < 70 else 1900
        try:
            return date(year, month, day) if style and 1900 < year <= 2200 else None
        except ValueError:
            return None

    def midnights_s(self, packed: Ints) -> Floats:
        """Each date's start on the wall clock, from 1970; NaN if there is no such date."""
        starts = np.flatnonzero(changes(packed))
        unique, index = distinct(packed[starts])
        found = [self.date(int(item)) for item in unique]
        seconds = np.array([(day - _EPOCH).days * DAY_S if day else np.nan for day in found])
        return np.repeat(seconds[index], np.diff(starts, append=len(packed)))


class AmbiguousDateError(Exception):
    """Two readings fit the whole column equally well."""

    def __init__(self, packed: int, readings: list[Reading]) -> None:
        self.packed, self.readings = packed, readings


class _Fit(NamedTuple):
    impossible: int
    breaks: int  # changes of date that do not lead to the next day


def settle(packed: Ints, given: DateOrder | None, custom: DateOrder | None) -> Reading:
    """The reading of a series' dates. `custom` is the publisher's habit, used as a last resort."""
    written = packed[changes(packed)]
    written = written[written > 0]
    if not len(written):
        return Reading("ymd")
    is_subdaily = len(packed) > 1.5 * len(np.unique(written))
    plain = [Reading(order) for order in ([given] if given else _orders(written))]
    fits = {reading: _fit(reading, written) for reading in plain}
    if given != "ymd" and (repaired := _repair(fits, written)):
        return repaired
    fewest = min(fit.impossible for fit in fits.values())
    best = [reading for reading in plain if fits[reading].impossible == fewest]
    if is_subdaily or len(written) > 12:  # 01/01 to 01/12 may be twelve days or twelve months
        # One corrupt date must not outweigh a column of consecutive days.
        near = [r for r in plain if fits[r].impossible <= fewest + (len(written) > 8)]
        smoothest = min(fits[reading].breaks for reading in near)
        if smoothest <= (len(written) - 1) / 2:
            best = [reading for reading in near if fits[reading].breaks == smoothest]
    return _break_tie(best, written, custom)


def _orders(written: Ints) -> list[DateOrder]:
    open_dates = written[written // 10**10 > Style.NAMED]
    if not len(open_dates):
        return ["ymd"]
    return ["dmy", "mdy"] if (open_dates % 10**4 > 99).any() else ["dmy", "mdy", "ymd"]


def _fit(reading: Reading, written: Ints) -> _Fit:
    days = reading.midnights_s(written) / DAY_S
    steps = np.diff(days[~np.isnan(days)])
    breaks = np.count_nonzero(np.abs(steps) > 1)
    return _Fit(len(np.unique(written[np.isnan(days)])), int(breaks))


def _repair(fits: dict[Reading, _Fit], written: Ints) -> Reading | None:
    """A swap is believed only where it joins the early days to days past the 12th."""
    styles = set((written // 10**10).tolist()) - {Style.NAMED}
    affected = frozenset(styles & {Style.YEAR_FIRST} or styles)
    plain = min(fits.values())
    for reading in fits:
        swapped = Reading(reading.order, affected)
        fit = _fit(swapped, written)
        if fit.impossible <= plain.impossible and 2 * fit.breaks + 1 < plain.breaks:
            days = (swapped.date(int(packed)) for packed in np.unique(written))
            if any(day and day.day > 12 for day in days):
                return swapped
    return None


def _break_tie(best: list[Reading], written: Ints, custom: DateOrder | None) -> Reading:
    styles = set((written // 10**10).tolist())
    if Style.DASHES not in styles:  # only 25-04-03 is commonly written with a short year first
        best = [reading for reading in best if reading.order != "ymd"] or best
    habit = "dmy" if Style.DOTS in styles else custom
    best = [reading for reading in best if reading.order == habit] or best
    for packed in dict.fromkeys(written.tolist()) if len(best) > 1 else ():
        if len({reading.date(packed) for reading in best}) > 1:
            raise AmbiguousDateError(packed, best)
    return best[0]
