"""`gridbeat-hil inspect`: how a data file is read."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer
from pydantic import ValidationError

from controller.errors import InputError
from controller.series.source import Kind, SeriesSource
from controller.site.messages import fix_for
from controller.text import listing, printable

if TYPE_CHECKING:
    from controller.series.series import Series


def _option(metavar: str, key: str) -> Any:
    """An option that is described like its key in YAML."""
    description = SeriesSource.model_fields[key].description
    return typer.Option(f"--{key.replace('_', '-')}", metavar=metavar, help=description)


def inspect(
    file: Annotated[Path, typer.Argument(help=SeriesSource.model_fields["file"].description)],
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help=f"{listing(get_args(Kind), 'or')}. Default: a guess."
        ),
    ] = None,
    column: Annotated[str | None, _option("NAME", "column")] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keeps these rows only. May be repeated."),
    ] = None,
    unit: Annotated[str | None, _option("UNIT", "unit")] = None,
    step: Annotated[str | None, _option("DURATION", "step")] = None,
    timezone: Annotated[str | None, _option("ZONE", "timezone")] = None,
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "date_order")] = None,
    sheet: Annotated[str | None, _option("NAME", "sheet")] = None,
    decimal: Annotated[str | None, _option("point|comma", "decimal")] = None,
    nominal_hz: Annotated[str | None, _option("HZ", "nominal_hz")] = None,
    text_as_gaps: Annotated[bool, _option("", "text_as_gaps")] = False,
    capacity: Annotated[
        float | None, typer.Option(metavar="KW", help="What a signal in kW or MW refers to.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Say how a data file is read."""
    from controller.series.reader import read_series

    if capacity is not None and not 0 < capacity < math.inf:
        raise InputError(f"--capacity is {capacity:g}. Set it above 0, in kW.")
    source = _source(
        file=file,
        column=column,
        where=dict(map(_condition, where or [])),
        unit=unit,
        step=step,
        timezone=timezone,
        date_order=date_order and date_order.lower(),
        sheet=sheet,
        decimal={".": "point", ",": "comma"}.get(decimal or "", decimal),
        nominal_hz=nominal_hz,
        text_as_gaps=text_as_gaps,
    )
    series = read_series(source, _kind(kind), capacity_kw=capacity)
    typer.echo(json.dumps(_facts(series), indent=2) if as_json else _report(file, series))


def _source(**settings: Any) -> SeriesSource:
    try:
        return SeriesSource.model_validate(settings)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = str(error["loc"][0])
        raise InputError(
            f'--{key.replace("_", "-")} is "{printable(settings[key])}". {fix_for(error)}'
        ) from None


def _kind(given: str | None) -> Kind | None:
    kinds: dict[str, Kind] = {kind: kind for kind in get_args(Kind)}
    if given is not None and given.lower() not in kinds:
        raise InputError(f'--kind is "{printable(given)}". Use {listing(kinds, "or")}.')
    return None if given is None else kinds[given.lower()]


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not (equals and column.strip()):
        raise InputError(f'--where is "{printable(text)}". Write it as COLUMN=VALUE.')
    return column.strip(), value.strip()


def _facts(series: "Series") -> dict[str, Any]:
    import numpy as np

    def rounded(value: Any) -> float:
        return float(f"{value:.12g}")  # hides the last bits that a change of unit leaves

    return {
        "kind": series.kind,
        "column": series.column,
        "unit": series.unit,
        "rows": series.rows,
        "step_s": series.step_s,
        "start": series.start and series.start.isoformat(),
        "end": series.last and series.last.isoformat(),
        "time_of_day_s": series.time_of_day_s,
        "duration_s": rounded(series.duration_s),
        "min": rounded(np.nanmin(series.values)),
        "mean": rounded(series.row_mean),
        "max": rounded(np.nanmax(series.values)),
        "notes": list(series.notes),
    }


def _report(file: Path, series: "Series") -> str:
    """Plain text, so that nothing in the user's file can act as markup."""
    from controller.series.notes import span
    from controller.series.sketch import sketch

    facts = _facts(series)
    values = f"min {facts['min']:.6g}, mean {facts['mean']:.6g}, max {facts['max']:.6g}"
    lines = [
        f"File    {printable(file, 300)}",
        f"Kind    {series.kind}",
        f"Column  {series.column}",
        f"Rows    {series.rows:,}, every {span(series.step_s)}, over {span(series.duration_s)}",
        f"Time    {_period(series)}",
        f"Values  {values} {printable(series.unit)}".rstrip(),
        "",
        *sketch(series.values),
    ]
    notes = [f"- {note}" for note in series.notes]
    return "\n".join([*lines, "", *notes] if notes else lines)


def _period(series: "Series") -> str:
    if series.start and series.last:
        return f"{series.start:%Y-%m-%d %H:%M:%S} to {series.last:%Y-%m-%d %H:%M:%S} UTC"
    if series.time_of_day_s is None:
        return "undated"
    minutes, seconds = divmod(int(series.time_of_day_s) % 86400, 60)
    return f"undated, from {minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
