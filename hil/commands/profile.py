from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from controller.terminal import EXIT_FAILED, EXIT_INTERRUPTED, AsJson, duration_option_s, print_json
from hil.commands.runs import Name, Out, Settings, Traces, load


def profile(
    scenario: Name = "regd",
    period: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Such as 100ms; the deadline too. Default: the site's."),
    ] = None,
    loaded: Annotated[bool, typer.Option("--load", help="Keep the other cores busy.")] = False,
    duration: Annotated[str, typer.Option(metavar="TIME", help="How long to measure.")] = "60s",
    traces: Traces = None,
    settings: Settings = None,
    out: Out = Path("out"),
    as_json: AsJson = False,
) -> None:
    """Measure in real time whether this computer holds a period."""
    from controller.report.page import write_page
    from hil.profiling.findings import findings
    from hil.profiling.measuring import measure
    from hil.profiling.report import phase_table, profile_page, tile_table, worst_table
    from hil.results.terminal import print_outline
    from hil.results.write import write_figures
    from hil.runners.conduct import interruptible, prepare_folder, progress
    from hil.runners.run import Run

    # A minute has no score, so only expectations that are given with --set count.
    own = ["expect={}"]
    if period is not None:
        period_ms = 1e3 * duration_option_s("--period", period)
        own += [f"site.tick.{key}={period_ms:g}" for key in ("period_ms", "deadline_ms")]
    setup = load(scenario, traces, duration, [*own, *(settings or ())])
    prepare_folder(out, setup, over_wire=True)
    run = Run(setup, "realtime", lambda _: None)
    with interruptible(run):
        with progress(setup.name, "tick", quiet=as_json) as show:
            run.on_progress = lambda tick: show(tick, setup.traces.ticks)
            beside = measure(run, out, loaded=loaded)
        recording = run.recording()
        found = findings(recording, setup.installation, beside)
        recording = replace(recording, extra=recording.extra | {"profile": found})
        summary = write_figures(recording, setup.scenario.expect, out)
        page = profile_page(recording, summary, beside)
        write_page(page, out / "report.html")
    if as_json:
        print_json(summary)
    else:
        files = {"Report": out / "report.html"}
        print_outline(page, phase_table(found), files, worst_table(found), tile_table(page))
    if not summary["passed"]:
        raise typer.Exit(EXIT_INTERRUPTED if run.interrupted else EXIT_FAILED)
