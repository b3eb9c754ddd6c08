"""The rows of all files in order of time, each time once."""

from dataclasses import dataclass, replace

import numpy as np

from controller.errors import InputError
from controller.series.arrays import (
    DAY_S,
    Floats,
    Ints,
    Mask,
    changes,
    is_descending,
    joined,
    usual_step,
)
from controller.series.notes import Notes

_LINE_BITS = 32


@dataclass(frozen=True)
class Rows:
    files: list[str]
    times_s: Floats
    values: Floats
    origins: Ints  # the file's index and the line, in one number

    @classmethod
    def join(
        cls, files: list[str], lines: list[Ints], times_s: list[Floats], values: list[Floats]
    ) -> "Rows":
        origins = [lines[0], *(n + (index << _LINE_BITS) for index, n in enumerate(lines[1:], 1))]
        rows = cls(files, joined(times_s), joined(values), joined(origins))
        return rows.take(~np.isnan(rows.times_s))

    def take(self, which: Mask | Ints) -> "Rows":
        if which.dtype == bool and which.all():
            return self
        return replace(
            self,
            times_s=self.times_s[which],
            values=self.values[which],
            origins=self.origins[which],
        )

    def origin(self, row: int) -> tuple[str, int]:
        index, line = divmod(int(self.origins[row]), 1 << _LINE_BITS)
        return self.files[index], line

    def note(self, notes: Notes, finding: str, which: Mask) -> None:
        found = np.flatnonzero(which)
        places = (notes.place(*self.origin(int(row))) for row in found)
        notes.places(finding, len(found), places)

    def error(self, row: int, problem: str) -> InputError:
        file, line = self.origin(row)
        return InputError(f"{file}, line {line}: {problem}")


def in_order(rows: Rows, step_s: float | None, notes: Notes) -> Rows:
    if (rows.times_s[1:] > rows.times_s[:-1]).all():
        return _without_strays(rows, notes)
    if is_descending(rows.times_s):
        notes.say("The newest row comes first.")
        rows = rows.take(np.arange(len(rows.values))[::-1])
    if step_s:
        rows = _with_seconds_restored(rows, step_s, notes)
    same_file = np.diff(rows.origins >> _LINE_BITS, prepend=-1) == 0
    falls = same_file & (np.diff(rows.times_s, prepend=-np.inf) < 0)
    rows.note(notes, "Time steps back, so the rows were sorted", falls)
    # Among rows of one time, those with a value come first.
    rows = rows.take(np.lexsort((np.isnan(rows.values), rows.times_s)))
    return _without_strays(_without_repeats(rows, notes), notes)


def _with_seconds_restored(rows: Rows, step_s: float, notes: Notes) -> Rows:
    """A spreadsheet shows and saves stamps without their seconds."""
    starts = np.flatnonzero(changes(rows.times_s))
    counts, per_minute = np.diff(starts, append=len(rows.times_s)), round(60 / step_s)
    if per_minute < 2 or (rows.times_s % 60).any() or counts.max() != per_minute:
        return rows
    short = np.flatnonzero(counts[1:-1] != per_minute) + 1
    rank = np.arange(len(rows.times_s)) - np.repeat(starts, counts)
    rank[: counts[0]] += per_minute - counts[0]  # the first minute may have begun earlier
    notes.say(f"The stamps have no seconds, so each minute's rows are {step_s:g} s apart.")
    finding = "A minute lacks rows, so its times are uncertain"
    rows.note(notes, finding, np.isin(np.arange(len(rank)), starts[short]))
    return replace(rows, times_s=rows.times_s + rank * step_s)


def _without_repeats(rows: Rows, notes: Notes) -> Rows:
    is_first = changes(rows.times_s)
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    differs = ~is_first & ~np.isnan(rows.values) & (rows.values != rows.values[first])
    autumn = _autumn_advice(rows.times_s[~is_first], notes)
    if np.count_nonzero(differs) > max(2, len(differs) / 5):
        row = int(np.argmax(differs))
        file, line = rows.origin(first[row])
        per_stamp = int(np.diff(np.flatnonzero(is_first), append=len(first)).max())
        if file != rows.origin(row)[0]:
            fix = "Keep only the files of one series together."
        elif autumn and np.ptp(rows.times_s[differs]) < 3600 and per_stamp == 2:
            fix = autumn
        elif not (rows.times_s % 60).any() and not usual_step(rows.times_s) > 60:
            step = notes.setting("step", f"{60 / per_stamp:g}s")
            fix = f"If the stamps lost their seconds, give {step}."
        else:
            fix = f"Choose one series with {notes.setting('where', 'COLUMN=VALUE')}."
        raise rows.error(
            row,
            f"this time has another value at {notes.place(file, line)}, and so do "
            f"{np.count_nonzero(differs) - 1:,} more rows. {fix}",
        )
    rows.note(notes, "Dropped as a repeat", ~is_first & ~differs)
    rows.note(
        notes, "Dropped as a repeated time with another value; the earlier row is kept", differs
    )
    if autumn:
        notes.say(autumn)
    return rows.take(is_first)


def _autumn_advice(repeated_s: Floats, notes: Notes) -> str | None:
    months = repeated_s % (365.25 * DAY_S) / (30.44 * DAY_S) + 1
    at_night = (repeated_s % DAY_S >= 3600) & (repeated_s % DAY_S < 4 * 3600)
    if not (at_night & (months > 10.7) & (months < 11.3)).any():
        return None
    zone = notes.setting("timezone", "ZONE")
    return f"A night hour repeats in autumn. If the stamps are local time, give {zone}."


def _without_strays(rows: Rows, notes: Notes) -> Rows:
    """Drops a few stamps far outside the rest, such as a logger's 1970 before its clock is set."""
    times_s, few = rows.times_s, min(3, len(rows.times_s) // 10)
    if not few:
        return rows
    low_s, high_s = times_s[few], times_s[-1 - few]
    reach_s = max(3 * (high_s - low_s), 20 * DAY_S)
    stray = (times_s < low_s - reach_s) | (times_s > high_s + reach_s)
    rows.note(notes, "Dropped for a time far outside the rest", stray)
    return rows.take(~stray)
