"""`run`, `simulate` and `serve`."""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.terminal import AsJson, duration_option_s, print_json

if TYPE_CHECKING:
    from hil.scenario.loading import Setup

Name = Annotated[str, typer.Argument(metavar="SCENARIO", help="A bundled name, or a file.")]
Traces = Annotated[
    list[str] | None,
    typer.Option("--trace", metavar="[NAME=]FILE", help="A recording; without NAME the main one."),
]
Duration = Annotated[
    str | None, typer.Option(metavar="TIME", help="Such as 2h. Default: the whole trace.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Changes the scenario, or with site. the site."
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")]


def run(
    scenario: Name,
    traces: Traces = None,
    duration: Duration = None,
    settings: Settings = None,
    out: Out = Path("out"),
    realtime: Annotated[bool, typer.Option("--realtime", help="Follow the wall clock.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run the controller against emulated devices, over real Modbus."""
    import asyncio

    from hil.runners.conduct import conduct
    from hil.runners.over_wire import run_over_wire

    setup = load(scenario, traces, duration, settings)
    mode = "realtime" if realtime else "lockstep"
    conduct(setup, mode, out, as_json, lambda run: asyncio.run(run_over_wire(run, out, realtime)))


def simulate(
    scenario: Name,
    traces: Traces = None,
    duration: Duration = None,
    settings: Settings = None,
    out: Out = Path("out"),
    as_json: AsJson = False,
) -> None:
    """Run the same step and plant in one process, with no wire, for speed."""
    from hil.runners import simulate as runner
    from hil.runners.conduct import conduct

    setup = load(scenario, traces, duration, settings)
    runner.refuse_wire_faults(setup)
    conduct(setup, "simulate", out, as_json, runner.simulate)


def serve(
    scenario: Name,
    traces: Traces = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Such as 2h. Default: until Ctrl-C.")
    ] = None,
    settings: Settings = None,
    out: Out = Path("out"),
    as_json: AsJson = False,
) -> None:
    """Serve the devices alone, in real time. Writes site.yaml once they listen."""
    import asyncio

    from hil.results.series import as_written, write_series
    from hil.runners import serve as runner
    from hil.runners.conduct import interruptible, prepare_folder
    from hil.runners.run import Run

    setup = load(scenario, traces, duration, settings)
    prepare_folder(out, setup, over_wire=True)
    run = Run(setup, "realtime", lambda _: None)
    with interruptible(run):
        asyncio.run(runner.serve(run, out, duration is None, partial(_announce, setup, as_json)))
    write_series(as_written(run.world.columns()), out / "series.csv")


def load(
    scenario: str, traces: list[str] | None, duration: str | None, settings: list[str] | None
) -> Setup:
    from hil.scenario.loading import load_scenario

    duration_s = duration_option_s("--duration", duration) if duration is not None else None
    return load_scenario(scenario, traces or (), settings or (), duration_s)


def _announce(setup: Setup, as_json: bool, site_file: Path) -> None:
    from controller.site.installation import load_site
    from controller.text import printable

    served = load_site(site_file)
    devices = {}
    for name, device in served.devices.items():
        link = served.site.links[device.settings.link]
        devices[name] = {"at": link.tcp or link.serial, "unit": device.settings.unit}
    synthetic = [info.name for info in setup.traces.infos if info.synthetic]
    if as_json:
        print_json({"site": str(site_file), "devices": devices, "synthetic": synthetic})
    else:
        for name, place in devices.items():
            print(f"{printable(name):<24} {place['at']}, unit {place['unit']}")
        if synthetic:
            print(f"Synthetic: {', '.join(synthetic)}")
        print(f"Serving emulated devices. Try: gridbeat probe {site_file}")
    sys.stdout.flush()
