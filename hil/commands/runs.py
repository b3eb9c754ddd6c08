"""`run`, `simulate`, `qualify` and `serve`."""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from controller.terminal import EXIT_FAILED, AsJson, duration_option_s, print_json

if TYPE_CHECKING:
    from hil.runners.rig import Rig
    from hil.scenario.loading import Setup

Name = Annotated[str, typer.Argument(metavar="SCENARIO", help="A bundled name, or a file.")]
Names = Annotated[
    list[str],
    typer.Argument(
        metavar="SCENARIO...", help="A bundled name or a file. Several, or a folder, are a suite."
    ),
]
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
Junit = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a JUnit case for each expectation.")
]
Capture = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Record every Modbus frame, as a pcap.")
]
Realtime = Annotated[bool, typer.Option("--realtime", help="Follow the wall clock.")]
Command = Annotated[
    str | None,
    typer.Option(
        metavar="COMMAND",
        help="Judge this program instead of gridbeat; {site} becomes the site file. "
        "With none, wait for an outside box.",
    ),
]
Listen = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[LINK=]PLACE", help="Serve a link at HOST:PORT, or on a serial port. Repeatable."
    ),
]
Speed = Annotated[
    float,
    typer.Option(
        metavar="N", help="Run N times as fast, for a controller that takes its period from {site}."
    ),
]
ConnectTimeout = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="For its first request. Default: 30s; with none, for ever."),
]
HangTimeout = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Silence that means a hang. Default: 5 periods, or 10s."),
]
AllowReal = Annotated[
    bool, typer.Option("--allow-real", help="Let the bench move real power on real equipment.")
]


def run(
    scenarios: Names,
    traces: Traces = None,
    duration: Duration = None,
    settings: Settings = None,
    out: Out = Path("out"),
    realtime: Realtime = False,
    controller: Command = None,
    listen: Listen = None,
    speed: Speed = 1.0,
    connect_timeout: ConnectTimeout = None,
    hang_timeout: HangTimeout = None,
    allow_real: AllowReal = False,
    capture: Capture = None,
    junit: Junit = None,
    as_json: AsJson = False,
) -> None:
    """Run a controller against emulated devices, over real Modbus."""
    from hil.runners.suite import play_all

    rig = _rig(realtime, controller, listen, speed, connect_timeout, hang_timeout, capture)

    def play(scenario: str, folder: Path, in_suite: bool) -> dict[str, Any]:
        own = replace(rig, capture=folder / capture.name) if capture and in_suite else rig
        setup = load(scenario, traces, duration, settings, allow_real)
        return _over_wire(setup, own, folder, as_json)

    play_all(scenarios, out, junit, as_json, play)


def simulate(
    scenarios: Names,
    traces: Traces = None,
    duration: Duration = None,
    settings: Settings = None,
    out: Out = Path("out"),
    junit: Junit = None,
    as_json: AsJson = False,
) -> None:
    """Run the same step and plant in one process, with no wire, for speed."""
    from hil.runners import simulate as runner
    from hil.runners.conduct import conduct
    from hil.runners.suite import play_all

    def play(scenario: str, folder: Path, _in_suite: bool) -> dict[str, Any]:
        setup = load(scenario, traces, duration, settings)
        runner.refuse_wire_faults(setup)
        return conduct(setup, "simulate", folder, as_json, runner.simulate)

    play_all(scenarios, out, junit, as_json, play)


def qualify(
    scenario: Name,
    wave: Annotated[Path, typer.Option("--trace", metavar="FILE", help="PJM's test wave.")],
    rule_2025: Annotated[
        bool, typer.Option("--rule-2025", help="Judge by the score of October 2025.")
    ] = False,
    settings: Settings = None,
    out: Out = Path("out"),
    realtime: Realtime = False,
    controller: Command = None,
    listen: Listen = None,
    speed: Speed = 1.0,
    connect_timeout: ConnectTimeout = None,
    hang_timeout: HangTimeout = None,
    allow_real: AllowReal = False,
    capture: Capture = None,
    junit: Junit = None,
    as_json: AsJson = False,
) -> None:
    """Run PJM's 40-minute qualification test: pass or fail."""
    from hil.runners.suite import play_all
    from hil.scenario.qualification import load_qualification

    rig = _rig(realtime, controller, listen, speed, connect_timeout, hang_timeout, capture)

    def play(scenario: str, folder: Path, _in_suite: bool) -> dict[str, Any]:
        setup = load_qualification(scenario, wave, settings or (), rule_2025, allow_real)
        return _over_wire(setup, rig, folder, as_json)

    try:
        play_all([scenario], out, junit, as_json, play)
    except typer.Exit as end:
        if not as_json and end.exit_code in (0, EXIT_FAILED):
            print(f"PJM's qualification test: {'fail' if end.exit_code else 'pass'}.")
        raise


def serve(
    scenario: Name,
    traces: Traces = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Such as 2h. Default: until Ctrl-C.")
    ] = None,
    settings: Settings = None,
    out: Out = Path("out"),
    listen: Listen = None,
    capture: Capture = None,
    as_json: AsJson = False,
) -> None:
    """Serve the devices alone, in real time. Writes site.yaml once they listen."""
    import asyncio

    from hil.results.series import as_written, write_series
    from hil.runners import serve as runner
    from hil.runners.conduct import check_writable, interruptible, prepare_folder
    from hil.runners.rig import Rig
    from hil.runners.run import Run

    setup = load(scenario, traces, duration, settings)
    prepare_folder(out, setup, over_wire=True)
    if capture:
        check_writable("--capture", capture)
    announce = partial(_announce_serving, setup, as_json)
    rig = Rig(listen=listen or (), capture=capture, on_listening=announce)
    run = Run(setup, "realtime", lambda _: None)
    with interruptible(run):
        asyncio.run(runner.serve(run, out, duration is None, rig))
    write_series(as_written(run.world.columns()), out / "series.csv")


def load(
    scenario: str,
    traces: list[str] | None,
    duration: str | None,
    settings: list[str] | None,
    allow_real: bool = False,
) -> Setup:
    from hil.scenario.loading import load_scenario

    duration_s = _seconds("--duration", duration)
    return load_scenario(scenario, traces or (), settings or (), duration_s, allow_real)


def _seconds(option: str, text: str | None) -> float | None:
    return None if text is None else duration_option_s(option, text)


def _rig(
    realtime: bool,
    controller: str | None,
    listen: list[str] | None,
    speed: float,
    connect_timeout: str | None,
    hang_timeout: str | None,
    capture: Path | None,
) -> Rig:
    from hil.runners.rig import NO_CONTROLLER, Rig

    connect_s = _seconds("--connect-timeout", connect_timeout)
    hang_s = _seconds("--hang-timeout", hang_timeout)
    rig = Rig(realtime, controller, listen or (), speed, connect_s, hang_s, capture)
    return replace(rig, on_listening=_announce_waiting) if controller == NO_CONTROLLER else rig


def _over_wire(setup: Setup, rig: Rig, out: Path, quiet: bool) -> dict[str, Any]:
    import asyncio

    from hil.runners.conduct import conduct
    from hil.runners.over_wire import run_on_rig

    rig.check(setup)
    mode = "realtime" if rig.realtime else "lockstep"
    return conduct(setup, mode, out, quiet, lambda run: asyncio.run(run_on_rig(run, out, rig)))


def _places(site_file: Path) -> dict[str, dict[str, Any]]:
    from controller.site.installation import load_site

    served, places = load_site(site_file), {}
    for name, device in served.devices.items():
        link = served.site.links[device.settings.link]
        places[name] = {"at": link.tcp or link.serial, "unit": device.settings.unit}
    return places


def _print_places(site_file: Path, file: TextIO) -> None:
    from controller.text import printable

    for name, place in _places(site_file).items():
        print(f"{printable(name):<24} {place['at']}, unit {place['unit']}", file=file)


def _announce_waiting(site_file: Path) -> None:
    _print_places(site_file, sys.stderr)
    print(f"The run begins with a controller's first request. See {site_file}.", file=sys.stderr)


def _announce_serving(setup: Setup, as_json: bool, site_file: Path) -> None:
    synthetic = [info.name for info in setup.traces.infos if info.synthetic]
    if as_json:
        print_json({"site": str(site_file), "devices": _places(site_file), "synthetic": synthetic})
    else:
        _print_places(site_file, sys.stdout)
        if synthetic:
            print(f"Synthetic: {', '.join(synthetic)}")
        print(f"Serving emulated devices. Try: gridbeat probe {site_file}")
    sys.stdout.flush()
