"""`gridbeat-hil score`: PJM's scores for any recording."""

from pathlib import Path
from typing import Annotated, Any

import typer

from controller.terminal import AsJson, print_json
from controller.text import printable
from hil.commands import reading

_LONGEST_NOTE = 500


@reading.options(without=("column", "unit", "nominal_hz"))
def score(
    file: Annotated[Path, typer.Argument(help="A recording, such as a run's series.csv.")],
    signal: Annotated[str, typer.Option(metavar="COLUMN", help="What was asked for.")],
    response: Annotated[
        str, typer.Option(metavar="COLUMN", help="What was delivered, less any baseline.")
    ],
    capacity: Annotated[
        float | None,
        typer.Option(metavar="KW", help="The assigned regulation, unless both are per unit."),
    ] = None,
    as_json: AsJson = False,
    **settings: Any,
) -> None:
    """Score a recording of regulation by PJM's rules."""
    from controller.markets.pjm import score_recording
    from hil.results.signal_pair import read_pair
    from hil.results.terminal import print_score

    reading.check_capacity(capacity)
    source = reading.series_source(file=file, **settings)
    pair = read_pair(source, signal, response, capacity)
    for note in pair.notes:
        typer.echo(f"Note: {printable(note, _LONGEST_NOTE)}", err=True)
    result = score_recording(pair.signal, pair.response, pair.step_s)
    figures = result.as_dict() if result else None
    if as_json:
        print_json({"score": figures})
    else:
        print_score(figures)
