"""`gridbeat-hil score-curve`."""

from dataclasses import asdict
from typing import Annotated

import typer

from controller.errors import InputError
from controller.terminal import AsJson, print_json
from controller.text import printable
from hil.commands.runs import Duration, Name, Settings, Traces, load

_LEAST_H, _MOST_H = 0.005, 24


def score_curve(
    scenario: Name,
    traces: Traces = None,
    duration: Duration = None,
    settings: Settings = None,
    reserved: Annotated[
        str | None,
        typer.Option(metavar="H,H,H", help="In kWh per kW. Default: six from 0.02 to 0.5."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure the regulation score by energy reserved, and print it for the site file."""
    from hil.runners.conduct import progress
    from hil.score_curve import RESERVES_H, measure_curve

    reserves_h = RESERVES_H if reserved is None else _reserves_h(reserved)
    setup = load(scenario, traces, duration, settings)
    with progress(scenario, "hour", quiet=as_json) as show:
        curve = measure_curve(setup, reserves_h, show)
    trace = next(info for info in setup.traces.infos if info.name == "regulation")
    if as_json:
        print_json({"synthetic": trace.synthetic, **asdict(curve)})
        return
    source = "a synthetic signal" if trace.synthetic else printable(trace.label)
    print(f"# For services.regulation.bidding, from {curve.hours} h of {source}.")
    print(f"energy_share: {curve.energy_share:.3f}\nscore_curve:")
    for point in curve.points:
        print(
            f"  - {{reserved_h: {point.reserved_h:g}, score: {point.score:.3f}}}"
            f"  # at {point.capacity_kw:.4g} kW; the worst hour has {point.worst_score:.3f}"
        )


def _reserves_h(text: str) -> list[float]:
    try:
        reserves_h = [float(part) for part in text.split(",")]
        if all(_LEAST_H <= hours <= _MOST_H for hours in reserves_h):
            return reserves_h
    except ValueError:
        pass
    raise InputError(
        f"--reserved {printable(text)}: give numbers from {_LEAST_H} to {_MOST_H}, "
        "such as 0.1,0.25,0.5."
    )
