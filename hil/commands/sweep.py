"""`gridbeat-hil sweep`."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError
from controller.terminal import EXIT_FAILED, EXIT_INTERRUPTED, AsJson, duration_option_s, print_json
from hil.commands.runs import Duration, Name, Out, Settings, Traces


def sweep(
    scenario: Name,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=A,B,C", help="A key as for --set, or trace. Repeatable."),
    ],
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="TEST", help='What a case must meet: "score.composite >= 0.95".'),
    ] = None,
    best: Annotated[
        str | None, typer.Option(metavar="KEY", help="Find the case with the highest of this.")
    ] = None,
    least: Annotated[
        str | None, typer.Option(metavar="KEY", help="Find the case with the lowest of this.")
    ] = None,
    traces: Traces = None,
    duration: Duration = None,
    settings: Settings = None,
    out: Out = Path("out"),
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Cases at a time. Default: all cores.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run them on.")
    ] = None,
    over_wire: Annotated[
        bool, typer.Option("--over-wire", help="Run each case as run does, not as simulate does.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Run a scenario for every combination of some settings. Run it again to resume."""
    from controller.report.page import write_page
    from hil.report.sweep import case_table, sweep_page
    from hil.results.terminal import print_outline
    from hil.runners.conduct import progress
    from hil.sweep import run
    from hil.sweep.grid import parse_axes
    from hil.sweep.question import parse_question
    from hil.sweep.table import NOT_RUN, rows_of, write_table

    question = parse_question(require or (), best, least)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress(scenario, "case", quiet=as_json) as show:
            outcomes = run.sweep(
                scenario,
                parse_axes(vary),
                out,
                traces=traces or (),
                settings=settings or (),
                duration_s=duration_option_s("--duration", duration) if duration else None,
                over_wire=over_wire,
                cores=jobs,
                cluster=cluster,
                on_progress=show,
            )
    except run.Interrupted as interruption:
        outcomes = interruption.outcomes
    is_whole = all(outcome.error != NOT_RUN for outcome in outcomes)
    if is_whole and all(outcome.error for outcome in outcomes):
        raise InputError(f"No case could run. The first: {outcomes[0].error}")
    rows = rows_of(outcomes, also=question.keys)
    write_table(rows, out / run.TABLE_FILE)
    if is_whole:
        question.check_keys(outcomes)
    page = sweep_page(scenario, outcomes, question)
    write_page(page, out / "report.html")
    passed, winner = page.verdict.tone == "good", question.best(outcomes)
    if as_json:
        best_row = rows[outcomes.index(winner)] if winner else None
        print_json({"passed": passed, "best": best_row, "cases": rows})
    else:
        files = {"Table": out / run.TABLE_FILE, "Report": out / "report.html"}
        print_outline(page, case_table(outcomes, question), files)
    if not passed:
        raise typer.Exit(EXIT_FAILED if is_whole else EXIT_INTERRUPTED)
