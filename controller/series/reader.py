"""From a file as a user brings it to a series: container, table, time, value, checks."""

from datetime import UTC, datetime, timedelta

import numpy as np

from controller.errors import InputError
from controller.series import damage, grid, limits, timeline
from controller.series.arrays import Floats
from controller.series.containers import Container
from controller.series.extract import Extract, extract
from controller.series.notes import Notes
from controller.series.rows import Rows, in_order
from controller.series.series import Series
from controller.series.source import Kind, SeriesSource
from controller.series.spelling import Spelling, as_key
from controller.series.units import UNIT_OF_KIND, Quantity, unit_in_name
from controller.text import listing

__all__ = ["Series", "read_series"]


def read_series(
    source: SeriesSource,
    kind: Kind | None,
    *,
    zone: str | None = None,
    capacity_kw: float | None = None,
    spelling: Spelling = as_key,
) -> Series:
    """Reads a series, or raises InputError with the cause and the setting that settles it.

    `kind` is guessed if None. `zone` is the site's, for stamps that state none. `capacity_kw`
    turns a regulation signal in kW or MW into per unit. `spelling` writes the settings that
    messages suggest.
    """
    notes = Notes(spelling)
    container = Container(source.file, source.sheet, kind, notes)
    with np.errstate(invalid="ignore", over="ignore"):  # NaN marks damage all the way through
        parts = _extracts(container, source, kind, notes)
        first = parts[0]
        rows = in_order(_rows(parts, source, zone, capacity_kw, notes), source.step, notes)
        del parts
        valid = rows.take(np.isfinite(rows.values)).values
        if not len(valid):
            raise InputError(
                f"{source.file}: {first.column} holds no usable value. Choose another column."
            )
        start_s, step_s, values = grid.regular(rows, first.kind, source.step, notes)
        mean = float(valid.mean())
    values.flags.writeable = False
    is_dated = timeline.is_dated(first)
    written_unit = source.unit and (unit_in_name(source.unit) or source.unit)
    return Series(
        kind=first.kind,
        column=first.column,
        unit=UNIT_OF_KIND.get(first.kind) or written_unit or first.unit or "",
        start=datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=start_s) if is_dated else None,
        time_of_day_s=start_s if first.times.basis == "midnight" else None,
        step_s=step_s,
        values=values,
        rows=len(valid),
        notes=notes.sentences(),
        sha256=container.sha256,
        row_mean=mean,
    )


def _extracts(
    container: Container, source: SeriesSource, kind: Kind | None, notes: Notes
) -> list[Extract]:
    parts: list[Extract] = []
    count = 0
    for text in container.texts():
        try:
            parts.append(extract(text, source, parts[0].kind if parts else kind, notes))
        except InputError as error:
            name = text.name.rpartition("/")[2].lower()
            others = [s for s, _ in container.suffixes.most_common() if s not in name]
            if not others:
                raise
            only = notes.setting("sheet", f"*{others[0]}")
            raise InputError(f"{error} If it is not data, leave it out with {only}.") from None
        count += len(parts[-1].values)
        if count > limits.SAMPLES:
            raise InputError(
                f"{source.file}: it passes the limit of {limits.SAMPLES:,} rows. "
                "Give a shorter period."
            )
    if len(columns := {part.column.lower(): part.column for part in parts}) > 1:
        notes.say(f"The files name their values differently: {listing(columns.values())}.")
    if kind is None:
        notes.say(f"The kind is taken to be {parts[0].kind}. If not, give --kind.")
    return parts


def _rows(
    parts: list[Extract],
    source: SeriesSource,
    zone: str | None,
    capacity_kw: float | None,
    notes: Notes,
) -> Rows:
    times_s = timeline.place(parts, source, zone, notes)
    values: list[Floats] = []
    for part, part_times_s in zip(parts, times_s, strict=True):
        damage.report_times(part, part_times_s, notes)
        part.values[np.isnan(part_times_s)] = np.nan
        quantity = Quantity(part.file, part.column, part.unit, source, notes)
        written = damage.without_fillers(part, notes)
        converted = quantity.convert(part.kind, written, part_times_s, capacity_kw)
        values.append(damage.within_range(part, converted, notes))
    return Rows.join([p.file for p in parts], [p.lines for p in parts], times_s, values)
