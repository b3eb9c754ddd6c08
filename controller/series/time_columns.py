"""Which columns give a row's time, and what they say before dates and zones are settled."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from controller.series import dates, numbers, stamps
from controller.series import vocabulary as names
from controller.series.arrays import DAY_S, Floats, Ints, distinct, text_of, usual_step
from controller.series.source import DateOrder
from controller.series.table import Table
from controller.series.zones import OFFSET_HOURS, zone_in_name

_EXCEL_1970 = 25569
_ELAPSED_UNITS_S = {
    "ms|millis(econds)?": 1e-3,
    "s|secs?|seconds?|sekunden": 1.0,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
}


@dataclass
class WrittenTimes:
    """`seconds` count from the row's date, from 1970, from midnight, or from anywhere."""

    basis: Literal["date", "1970", "midnight", "elapsed", "unitless", "none"]
    seconds: Floats  # NaN where the row's time cannot be read
    columns: list[int] = field(default_factory=list)
    date: Ints | None = None
    offset_s: Floats | None = None
    period: Floats | None = None  # the number of the interval within its day
    period_s: float | None = None
    marks_end: bool = False
    lacks_seconds: bool = False
    is_named: bool = False
    zone: str | None = None
    custom_order: DateOrder | None = None


def read_times(table: Table, value_column: int | None) -> WrittenTimes:
    free = [index for index in table.of_type("number") if index != value_column]
    times = (
        _from_dates(table, free)
        or _from_parts(table, free)
        or _from_serials(table, free)
        or _from_clock(table)
        or _from_elapsed(table, free)
        or WrittenTimes("none", np.arange(len(table.rows), dtype=float))
    )
    name = " ".join(table.header[index] for index in times.columns)
    said = [table.words[index] for index in times.columns]
    times.marks_end |= times.period is None and any(map(_names_end, said))
    times.is_named = any(said)
    times.zone = zone_in_name(name)
    if offset := re.search(r"(?:utc|gmt) ?([-+])(\d\d?):?(\d\d)?", name, re.IGNORECASE):
        size_s = int(offset[2]) * 3600 + int(offset[3] or 0) * 60
        _fill_offsets(times, np.full(len(table.rows), float(f"{offset[1]}{size_s}")))
    _read_zone_column(table, times)
    if re.search(r"datetime (beginning|ending) (utc|ept)", " ".join(said)):
        times.custom_order = "mdy"  # PJM Data Miner
    elif any(word.startswith("mtu") for word in said):
        times.custom_order = "dmy"  # ENTSO-E
    return times


def _names_end(said: str) -> bool:
    return bool(re.search(names.END, said)) and not re.search(names.START, said)


def _named(table: Table, columns: list[int], pattern: str) -> list[int]:
    return [index for index in columns if re.search(pattern, table.words[index])]


def _values(table: Table, column: int) -> Floats:
    values = numbers.parse(table.cells(column)).values
    return np.where(np.abs(values) < 1e20, values, np.nan)


def _from_dates(table: Table, free: list[int]) -> WrittenTimes | None:
    samples = {index: stamps.parse(table.sample(index)) for index in table.of_type("date")}

    def rank(index: int) -> tuple[bool, ...]:
        """About the data, with a time of day, changing, in UTC, at the interval's start."""
        sample, said = samples[index], table.words[index]
        in_utc = zone_in_name(table.header[index]) == "UTC" or (sample.offset_s > -DAY_S).any()
        return (
            not re.search(names.BOOKKEEPING, said),
            bool(np.ptp(sample.date)) or usual_step(sample.clock_s) > 0,
            usual_step(sample.clock_s) > 0,
            bool(in_utc),
            not _names_end(said),
        )

    if not samples:
        return None
    column = max(samples, key=rank)
    parsed = stamps.parse(table.cells(column))
    seconds = parsed.clock_s
    seconds[parsed.date == 0] = np.nan
    times = WrittenTimes("date", seconds, [column], parsed.date, parsed.offset_s)
    if not (seconds > 0).any() or np.isnan(usual_step(samples[column].clock_s)):
        _add_time_of_day(table, free, times)
    _close_days(times, parsed.date)
    return times


def _close_days(times: WrittenTimes, date: Ints) -> None:
    """Meters stamp the end of an interval, and write a day's last as 24:00 or 00:00 of that day."""
    seconds = times.seconds
    midnights = np.flatnonzero(seconds == 0)
    if not len(midnights):
        times.marks_end |= bool((seconds == DAY_S).any())
    elif times.period is None:
        beside = np.clip([midnights - 1, midnights + 1], 0, len(seconds) - 1)
        latest_s = np.where(date[beside] == date[midnights], seconds[beside], 0).max(axis=0)
        if (latest_s > DAY_S / 2).all() and (latest_s + usual_step(seconds) == DAY_S).all():
            seconds[midnights] = DAY_S
            times.marks_end = True


def _from_parts(table: Table, free: list[int]) -> WrittenTimes | None:
    parts = [_named(table, free, rf"^({p})$") for p in ("year|jahr", "month|monat", "day|tag")]
    if not all(parts):
        return None
    columns = [found[0] for found in parts]
    year, month, day = (np.nan_to_num(_values(table, index)).clip(0, 9999) for index in columns)
    date = dates.pack(dates.Style.NAMED, year, month.clip(0, 99).astype(int), day.astype(int))
    times = WrittenTimes("date", np.zeros(len(date)), columns, date)
    _add_time_of_day(table, free, times)
    return times


def _add_time_of_day(table: Table, free: list[int], times: WrittenTimes) -> None:
    """Completes bare dates from a clock, an hour and minute, or a period number."""
    free = [index for index in free if index not in times.columns]
    countable = sorted(free + table.of_type("text"))  # an hour may be written 2* or 02A
    hours = _named(table, countable, names.HOUR + r"( \w{3})?$")
    periods = _named(table, free, names.PERIOD) or _unnamed_periods(table, free, times)
    minutes = _named(table, free, r"^min(ute)?$")
    if clock := _from_clock(table):
        seconds = np.where(clock.seconds <= DAY_S, clock.seconds, np.nan)
        times.seconds = times.seconds // DAY_S * DAY_S + seconds
        times.columns += clock.columns
        times.marks_end = bool((seconds == DAY_S).any() and not (seconds == 0).any())
        _fill_offsets(times, clock.offset_s)
    elif hours and minutes:
        columns = [hours[0], minutes[0], *_named(table, free, r"^sec(ond)?$")[:1]]
        for column, size_s in zip(columns, (3600, 60, 1), strict=False):
            times.seconds = times.seconds + _values(table, column) * size_s
        times.columns += columns
    elif hours:
        _add_hours(table, hours[0], periods, times)
    elif found := periods + _named(table, free, r"^(time|zeit|uhrzeit)$"):
        _add_numbered_time(_values(table, found[0]), times, is_period=bool(periods))
        times.columns.append(found[0])


def _unnamed_periods(table: Table, free: list[int], times: WrittenTimes) -> list[int]:
    """Without a header, the numbers that follow a repeated date and count through its day."""
    column = times.columns[-1] + 1
    if any(table.header) or column not in free[:-1] or times.date is None:
        return []
    steps = np.diff(numbers.parse(table.cut(column, table.rows[:200])).values)
    steps = steps[(np.diff(times.date[:200]) == 0) & (steps != 0)]
    return [column] if len(steps) > 10 and np.mean(np.abs(steps) == 1) > 0.8 else []


def _add_hours(table: Table, column: int, periods: list[int], times: WrittenTimes) -> None:
    unique, index = distinct(table.cells(column))
    found = [re.fullmatch(rb"(?i:he? ?)?(\d\d?)(\.0+)? ?[*a-zA-Z]?", cell) for cell in unique]
    hour = np.array([float(match[1]) if match else np.nan for match in found])[index]
    said = table.words[column]
    from_zero = not _names_end(said) and ((hour == 0).any() or re.search(names.START, said))
    times.period, times.period_s = hour + bool(from_zero), 3600.0
    times.columns.append(column)
    if periods:
        interval = _values(table, periods[0])
        per_hour = float(np.nanmax(interval, initial=0))
        if per_hour in (2, 4, 6, 12):
            times.period = (times.period - 1) * per_hour + interval
            times.period_s = 3600 / per_hour
        elif per_hour > 12:
            times.period, times.period_s = interval, None
        times.columns.append(periods[0])


def _add_numbered_time(values: Floats, times: WrittenTimes, *, is_period: bool) -> None:
    """A period number, Excel's fraction of a day, or a clock without colons such as 1330."""
    if np.nanmax(values, initial=0) <= 1 and (values % 1 > 0).any():
        times.seconds = times.seconds + _whole_seconds(values * DAY_S)
    elif is_period or np.nanmax(values, initial=0) < 100:
        times.period = values + bool(np.count_nonzero(values == 0) * 300 > len(values))
    else:
        digits = values if np.nanmax(values) > 2400 else values * 100
        seconds = digits // 10**4 * 3600 + digits // 100 % 100 * 60 + digits % 100
        possible = (digits % 100 < 60) & (digits // 100 % 100 < 60) & (seconds <= DAY_S)
        times.seconds = times.seconds + np.where(possible, seconds, np.nan)


def _from_clock(table: Table) -> WrittenTimes | None:
    clocks = table.of_type("clock")
    if not clocks:
        return None
    column = min(clocks, key=lambda index: _names_end(table.words[index]))
    parsed = stamps.parse(table.cells(column))
    seconds = np.where(parsed.date == 0, parsed.clock_s, np.nan)
    times = WrittenTimes("midnight", seconds, [column], offset_s=parsed.offset_s)
    times.lacks_seconds = not parsed.has_seconds
    return times


def _from_serials(table: Table, free: list[int]) -> WrittenTimes | None:
    """Seconds, or thousandths of them and smaller, from 1970; or Excel's days from 1900."""
    for column in free:
        sample = numbers.parse(table.sample(column)).values
        sample = sample[np.isfinite(sample)]
        said = table.words[column]
        is_named = re.search(names.TIME, said) and not re.search(names.BOOKKEEPING, said)
        is_unnamed = not said and len(table.of_type("number")) > 1 and _is_steady(sample)
        if not len(sample) or not (is_named or is_unnamed):
            continue
        typical = float(np.median(sample))
        for per_second in (1, 1e3, 1e6, 1e9):
            if 3e8 < typical / per_second < 5e9:
                seconds = np.round(_values(table, column) / per_second, 3)
                return WrittenTimes("1970", seconds, [column], offset_s=np.zeros(len(seconds)))
        is_days = usual_step(sample) < 0.5 or re.search(r"date|datum|serial|excel", said)
        if is_days and 30000 < sample.min() <= typical < 70000 and not _elapsed_unit_s(said):
            seconds = _whole_seconds((_values(table, column) - _EXCEL_1970) * DAY_S)
            times = WrittenTimes("1970", seconds, [column])
            if (sample % 1 == 0).all():
                _add_time_of_day(table, free, times)
            return times
    return None


def _whole_seconds(seconds: Floats) -> Floats:
    """Fractions of a day are stored with few decimals, so they miss the second or the minute."""
    step_s = usual_step(seconds)
    off_minute_s = np.abs((seconds + 30) % 60 - 30)
    if step_s > 50 and not (off_minute_s > 5).any():
        return np.round(seconds / 60) * 60
    return np.round(seconds, 0 if step_s > 0.8 else 3)


def _is_steady(sample: Floats) -> bool:
    steps = np.diff(sample[:200])
    return (
        len(steps) > 1
        and np.isclose(steps, np.median(steps), rtol=0.2).mean() > 0.8
        and (np.median(steps) != 0)
    )


def _elapsed_unit_s(said: str) -> float | None:
    for unit, size_s in _ELAPSED_UNITS_S.items():
        if re.fullmatch(
            rf"((elapsed|time|timestamp|t|zeit|temps|offset|in) )*({unit})( elapsed)?", said
        ):
            return size_s
    return None


def _from_elapsed(table: Table, free: list[int]) -> WrittenTimes | None:
    for column in free:
        said = table.words[column]
        if unit_s := _elapsed_unit_s(said):
            values = _values(table, column)
            if unit_s == 3600 and (np.diff(values) <= -22).any():  # the hour of the day
                return WrittenTimes("midnight", (values - np.nanmin(values)) * unit_s, [column])
            return WrittenTimes("elapsed", np.round(values * unit_s, 3), [column])
    for column in free:
        is_named = re.fullmatch(r"t|zeit|temps|(elapsed ?)?(time ?(stamp)?)?", table.words[column])
        if is_named and len(table.of_type("number")) > 1:
            if not table.words[column] and not _is_steady(numbers.parse(table.sample(column))[0]):
                continue
            values = _values(table, column)
            step = usual_step(values)
            if step < 0.05 and abs(step * 1000 - round(step * 1000)) > 1e-3:  # Excel's day fraction
                return WrittenTimes("midnight", _whole_seconds(values * DAY_S), [column])
            return WrittenTimes("unitless", values, [column])
    return None


def _read_zone_column(table: Table, times: WrittenTimes) -> None:
    """A column of CET and CEST, or of offsets, beside the stamps."""
    for column in table.of_type("text"):
        first = text_of(table.sample(column)[0]).lower()
        if (first in OFFSET_HOURS and first not in ("z", "west")) or re.fullmatch(
            r"(utc|gmt)?[-+]\d\d?:\d\d|(utc|gmt)[-+]\d\d?", first
        ):
            cells = np.strings.add(b"2000-01-01 00:00:00 ", table.cells(column))
            _fill_offsets(times, stamps.parse(cells).offset_s)
            return


def _fill_offsets(times: WrittenTimes, offset_s: Floats | None) -> None:
    if times.offset_s is None or offset_s is None:
        times.offset_s = offset_s if times.offset_s is None else times.offset_s
    else:
        times.offset_s = np.where(np.isnan(times.offset_s), offset_s, times.offset_s)
