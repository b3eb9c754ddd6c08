"""From the wall clock to UTC, through days of 23 and 25 hours."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.series.arrays import Floats, Mask, distinct, is_descending
from controller.series.vocabulary import words

# Abbreviations in a cell. CST and IST mean several zones, so they are left out.
OFFSET_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1,
    "mesz": 2, "eet": 2, "eest": 3, "sgt": 8, "jst": 9, "aest": 10, "aedt": 11, "est": -5,
    "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
# Abbreviations in a column's name.
_ZONES = {
    "utc": "UTC", "gmt": "UTC", "ept": "America/New_York", "cpt": "America/Chicago",
    "ppt": "America/Los_Angeles", "est": "Etc/GMT+5", "pst": "Etc/GMT+8", "mst": "Etc/GMT+7",
    "cet": "Europe/Brussels", "cest": "Europe/Brussels", "mez": "Europe/Berlin",
    "mesz": "Europe/Berlin", "eet": "Europe/Helsinki", "eest": "Europe/Helsinki",
    "wet": "Europe/Lisbon", "bst": "Europe/London", "sgt": "Asia/Singapore",
}  # fmt: skip
_QUARTER_S = 900  # clocks change on the quarter hour


def zone_in_name(name: str) -> str | None:
    """The zone that a column's name states, as in `datetime_beginning_ept` or `MTU (CET/CEST)`."""
    zones = [_ZONES[word] for word in words(name).split() if word in _ZONES]
    return next((zone for zone in zones if zone != "UTC"), zones[0] if zones else None)


def to_utc(wall_s: Floats, zone: str) -> Floats:
    """Seconds from 1970 in UTC; NaN for a time that the clock skipped.

    The order of the rows tells the two passes of a repeated hour apart.
    """
    known = ~np.isnan(wall_s)
    if zone == "UTC" or not known.any():
        return wall_s
    first, last = np.fmin.reduce(wall_s) // _QUARTER_S, np.fmax.reduce(wall_s) // _QUARTER_S
    daily_s = _offsets_s(np.arange(first - 96, last + 192, 96), ZoneInfo(zone), fold=0)
    if np.ptp(daily_s) == 0:
        return wall_s - float(daily_s[0])
    wall = wall_s[known]
    quarters, index = distinct(np.floor(wall / _QUARTER_S))
    before_s, after_s = (_offsets_s(quarters, ZoneInfo(zone), fold) for fold in (0, 1))
    utc = wall - np.where(before_s < after_s, np.nan, before_s)[index]
    repeated = np.flatnonzero((before_s > after_s)[index])
    if len(repeated) and is_descending(wall):
        repeated = repeated[::-1]
    nights = np.round(wall[repeated] / (30 * 86400))
    for night in np.unique(nights):
        rows = repeated[nights == night]
        rows = rows[_is_second_pass(wall[rows])]
        utc[rows] = wall[rows] - after_s[index[rows]]
    result = wall_s.copy()
    result[known] = utc
    return result


def _offsets_s(quarters: Floats, zone: ZoneInfo, fold: int) -> Floats:
    epoch = datetime(1970, 1, 1)
    walls = (epoch + timedelta(seconds=quarter * _QUARTER_S) for quarter in quarters.tolist())
    offsets = (zone.utcoffset(wall.replace(fold=fold)) or timedelta() for wall in walls)
    return np.array([offset.total_seconds() for offset in offsets])


def _is_second_pass(wall_s: Floats) -> Mask:
    steps = np.diff(wall_s, prepend=wall_s[0])
    if np.count_nonzero(steps < 0) == 1:
        return np.cumsum(steps < 0) > 0
    # Hourly rows, or rows that someone sorted by their local time.
    second = np.ones(len(wall_s), dtype=bool)
    second[np.unique(wall_s, return_index=True)[1]] = False
    return second
