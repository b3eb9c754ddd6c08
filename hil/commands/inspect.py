"""`gridbeat-hil inspect`: how a data file is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from controller.errors import InputError
from controller.series.source import Kind, SeriesSource
from controller.series.spelling import as_option
from controller.terminal import AsJson, print_json
from controller.text import listing, printable
from hil.commands import reading

if TYPE_CHECKING:
    from controller.series.series import Series


@reading.options()
def inspect(
    file: Annotated[Path, typer.Argument(help=SeriesSource.model_fields["file"].description)],
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind", metavar="KIND", help=f"{listing(get_args(Kind), 'or')}. Default: a guess."
        ),
    ] = None,
    capacity: Annotated[
        float | None, typer.Option(metavar="KW", help="What a signal in kW or MW refers to.")
    ] = None,
    as_json: AsJson = False,
    **settings: Any,
) -> None:
    """Say how a data file is read."""
    from controller.series.reader import read_series

    reading.check_capacity(capacity)
    source = reading.series_source(file=file, **settings)
    series = read_series(source, _kind(kind), capacity_kw=capacity, spelling=as_option)
    if as_json:
        print_json(_facts(series))
    else:
        typer.echo(_report(file, series))


def _kind(given: str | None) -> Kind | None:
    kinds: dict[str, Kind] = {kind: kind for kind in get_args(Kind)}
    if given is not None and given.lower() not in kinds:
        raise InputError(f'--kind is "{printable(given)}". Use {listing(kinds, "or")}.')
    return None if given is None else kinds[given.lower()]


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
