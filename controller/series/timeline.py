"""Times as written to seconds on one axis: UTC for dated files, else from their first midnight."""

from collections.abc import Callable
from datetime import date

import numpy as np

from controller.errors import InputError
from controller.series import dates, zones
from controller.series.arrays import DAY_S, Floats, changes, is_descending, joined, usual_step
from controller.series.extract import Extract
from controller.series.notes import Notes, span
from controller.series.source import SeriesSource
from controller.text import listing

_PERIODS_PER_DAY = (24, 48, 96, 144, 288)
_FIRST_S, _LAST_S = -2.2e9, 7.3e9  # the years 1900 and 2200
_ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


def is_dated(part: Extract) -> bool:
    return part.times.basis in ("date", "1970")


def place(
    parts: list[Extract], source: SeriesSource, zone: str | None, notes: Notes
) -> list[Floats]:
    """The time of each row of each file; NaN where it is impossible."""
    for part in parts:
        if is_dated(part) != is_dated(parts[0]):
            dated, undated = (part, parts[0]) if is_dated(part) else (parts[0], part)
            raise InputError(
                f"{undated.file}: it has no dates, but {dated.file} has. "
                "Keep only the files of one series together."
            )
    if not is_dated(parts[0]):
        return _one_after_another(parts, [_undated(part, source, notes) for part in parts], notes)
    reading = _settle_dates(parts, source, notes)
    return [_dated(part, reading, source, zone, notes) for part in parts]


def _settle_dates(parts: list[Extract], source: SeriesSource, notes: Notes) -> dates.Reading:
    written = [(part, part.times.date) for part in parts if part.times.date is not None]
    if not written:
        return dates.Reading("ymd")
    try:
        packed = joined([packed for _, packed in written])
        reading = dates.settle(packed, source.date_order, parts[0].times.custom_order)
    except dates.AmbiguousDateError as doubt:
        part, packed = next(pair for pair in written if doubt.packed in pair[1])
        meanings = (f"{_spelt(r.date(doubt.packed))} ({r.order})" for r in doubt.readings)
        raise InputError(
            f"{part.file}, line {part.lines[np.argmax(packed == doubt.packed)]}: the date could be "
            f"{listing(meanings, 'or')}, and no other row settles it. "
            f"State the order with {notes.setting('date_order', doubt.readings[0].order)}."
        ) from None
    if reading.order != "ymd" and not source.date_order:
        notes.say(f"Dates are read as {_ORDER_NAMES[reading.order]}.")
    for part, packed in written if reading.swapped else ():
        meant = reading.midnights_s(packed)
        moved = np.flatnonzero(np.abs(meant - dates.Reading(reading.order).midnights_s(packed)) > 0)
        if len(moved):
            first, last = (_spelt(reading.date(int(packed[row]))) for row in moved[[0, -1]])
            where = f"{notes.place(part.file, part.lines[moved[0]])} to {part.lines[moved[-1]]}"
            finding = "Day and month are swapped, and were put right"
            notes.places(finding, 1, [f"{first} to {last}, {where}"])
    return reading


def _spelt(day: date | None) -> str:
    return f"{day.day} {day:%B %Y}" if day else "no date"


def _dated(
    part: Extract, reading: dates.Reading, source: SeriesSource, site_zone: str | None, notes: Notes
) -> Floats:
    times = part.times
    wall_s = (
        times.seconds if times.date is None else reading.midnights_s(times.date) + times.seconds
    )
    wall_s[(wall_s < _FIRST_S) | (wall_s > _LAST_S)] = np.nan
    offset_s = np.full(len(wall_s), np.nan) if times.offset_s is None else times.offset_s
    is_naive = np.isnan(offset_s)
    zone = _zone(part, source, site_zone, notes) if (is_naive & ~np.isnan(wall_s)).any() else "UTC"

    def to_utc(local_s: Floats) -> Floats:
        if not is_naive.any():
            return local_s - offset_s
        utc_s = zones.to_utc(local_s, zone)
        return utc_s if is_naive.all() else np.where(is_naive, utc_s, local_s - offset_s)

    if times.period is not None:
        step_s = times.period_s or _period_length_s(part, wall_s, source, notes)
        since_s = np.where(times.period % 1 == 0, (times.period - 1) * step_s, np.nan)
        since_s[(since_s < 0) | (since_s >= DAY_S + 3600)] = np.nan
        # Some markets count periods from midnight, and others name them after the clock.
        counted_s = _midnights(wall_s, to_utc) + since_s
        beyond = counted_s >= _midnights(wall_s + DAY_S, to_utc)
        counted_s[beyond] = np.nan
        if beyond.any() and zone == "UTC" and not source.timezone:
            fix = notes.setting("timezone", "ZONE")
            notes.say(f"A day has 25 hours of periods. If its clocks change, give {fix}.")
        named_s = to_utc(wall_s + np.where(since_s < DAY_S, since_s, np.nan))
        return _most_regular(step_s, counted_s, named_s)
    if times.marks_end and (step_s := usual_step(wall_s)) > 0:
        notes.say(
            f"Stamps mark the end of each interval, so they are moved back by {span(step_s)}."
        )
        return _most_regular(step_s, to_utc(wall_s) - step_s, to_utc(wall_s - step_s))
    utc_s = to_utc(wall_s)
    skipped = np.isnan(utc_s) & ~np.isnan(wall_s) & ~np.isnan(part.values)
    if skipped.any() and not (source.timezone or times.zone or part.was_wide):
        raise InputError(
            f"{part.file}, line {part.lines[skipped][0]}: clocks in {zone}, the site's zone, skip "
            "this time, so the file uses another. "
            f"Name it with {notes.setting('timezone', 'UTC')}."
        )
    return utc_s


def _midnights(wall_s: Floats, to_utc: Callable[[Floats], Floats]) -> Floats:
    """Where clocks skip midnight itself, the day starts at one o'clock."""
    utc_s = to_utc(wall_s)
    return np.where(np.isnan(utc_s), to_utc(wall_s + 3600), utc_s)


def _zone(part: Extract, source: SeriesSource, site_zone: str | None, notes: Notes) -> str:
    named = part.times.zone
    if named == "UTC" or source.timezone:
        return "UTC" if named == "UTC" else source.timezone or "UTC"
    if named:
        notes.say(f"The time column's name puts its stamps in {named}.")
        return named
    whose = f"{site_zone}, the site's zone" if site_zone else "UTC"
    fix = f"If not, give {notes.setting('timezone', 'ZONE')}."
    notes.say(f"The stamps state no zone and are taken as {whose}. {fix}")
    return site_zone or "UTC"


def _most_regular(step_s: float, *candidates: Floats) -> Floats:
    def regular_steps(times_s: Floats) -> int:
        return int(np.count_nonzero(np.diff(np.sort(times_s)) == step_s))

    return max(candidates, key=regular_steps)


def _period_length_s(part: Extract, days_s: Floats, source: SeriesSource, notes: Notes) -> float:
    if source.step:
        return source.step
    period = np.nan_to_num(part.times.period if part.times.period is not None else days_s)
    order = np.argsort(days_s, kind="stable")
    highest = np.maximum.reduceat(period[order], np.flatnonzero(changes(days_s[order])))
    fitting = [
        (np.count_nonzero(np.isin(highest, (n - n // 24, n, n + n // 24))), n)
        for n in _PERIODS_PER_DAY
        if np.count_nonzero(period > n + n // 24) <= len(period) / 20
    ]
    days, per_day = max(fitting, default=(0, 0))
    if not days:
        raise InputError(
            f"{part.file}: its periods run to {highest.max():g}, which does not show their length. "
            f"State it with {notes.setting('step', '30min')}."
        )
    notes.say(f"Each day has {per_day} periods of {span(DAY_S / per_day)}, the first at midnight.")
    return DAY_S / per_day


def _undated(part: Extract, source: SeriesSource, notes: Notes) -> Floats:
    times, is_fast = part.times, part.kind in ("regulation", "frequency")
    step = usual_step(times.seconds)
    if times.basis in ("none", "unitless"):
        if source.step:
            return times.seconds * source.step / (step if step > 0 else 1)
        is_counter = step == 1 and not times.is_named
        if times.basis == "none" or is_counter or part.kind in ("price", "power"):
            what = "no column of times" if times.basis == "none" else "times without a unit"
            raise InputError(
                f"{part.file}: it has {what}. State the time between rows with "
                f"{notes.setting('step', '2s' if is_fast else '1h')}."
            )
        fix = f"If not, give {notes.setting('step', 'STEP')}."
        notes.say(f"The times have no unit and are taken as seconds. {fix}")
    if times.basis != "midnight":
        return times.seconds
    if times.lacks_seconds and source.step and np.isclose(source.step * 60, step):
        if changes(times.seconds).mean() > 0.9:  # not minutes that each hold many rows
            return times.seconds / 60
    elif (
        times.lacks_seconds and is_fast and not source.step and changes(times.seconds).mean() > 0.9
    ):
        raise InputError(
            f"{part.file}: its times could be hours and minutes, or minutes and seconds. State the "
            f"time between rows with {notes.setting('step', f'{step / 60:g}s')}, "
            f"or {step / 60:g}min."
        )
    return _through_midnight(times.seconds) - (step if times.marks_end and step > 0 else 0)


def _through_midnight(clock_s: Floats) -> Floats:
    known = ~np.isnan(clock_s)
    direction = -1 if is_descending(np.unwrap(clock_s[known], period=DAY_S)) else 1
    clock = clock_s[known][::direction]
    steps = np.diff(clock, prepend=clock[:1])
    if not len(clock) or clock.max() > DAY_S or np.mean(steps < 0) > 0.34:  # elapsed, shuffled
        return clock_s
    falls = steps < -DAY_S / 2
    stray = (steps > DAY_S / 2) & (np.roll(falls, 1) | np.roll(falls, -1))  # one misplaced row
    result = clock_s.copy()
    result[known] = (clock + DAY_S * (np.cumsum(falls) - np.cumsum(stray)))[::direction]
    return result


def _one_after_another(parts: list[Extract], times: list[Floats], notes: Notes) -> list[Floats]:
    """An undated file that starts before the previous one ends follows it."""
    if len(parts) > 1:
        notes.say(f"The {len(parts)} files have no dates, and follow each other in order of name.")
    end_s = -np.inf
    for index, (part, times_s) in enumerate(zip(parts, times, strict=True)):
        if np.isnan(times_s).all():
            continue
        overlap_s = end_s - np.nanmin(times_s)
        if overlap_s >= 0 and part.times.basis == "midnight":
            times[index] = times_s + DAY_S * max(1, np.ceil(overlap_s / DAY_S))
        elif overlap_s >= 0:
            times[index] = times_s + overlap_s + np.nan_to_num(usual_step(times_s))
        end_s = np.nanmax(times[index])
    return times
