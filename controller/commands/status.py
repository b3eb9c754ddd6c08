import sys
from collections.abc import Iterator
from typing import Any

import typer

from controller.commands import SiteFile
from controller.terminal import EXIT_FAILED, AsJson, print_json
from controller.text import listing, printable

_LONGEST_LINE = 500


def status(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Ask a running site for its status. Exits 1 if it does not answer, or its tick is stuck."""
    from controller.operator.asking import NoAnswer, ask_status

    try:
        document = ask_status(site_file)
    except NoAnswer as error:
        print(f"{site_file}: {error}", file=sys.stderr)
        raise typer.Exit(EXIT_FAILED) from None
    if as_json:
        print_json(document)
    else:
        for line in _lines(document):
            print(printable(line, _LONGEST_LINE))
    if document["stale"]:
        raise typer.Exit(EXIT_FAILED)


def _lines(status: dict[str, Any]) -> Iterator[str]:
    power, tick = status["power"], status["tick"]
    yield f"{status['site']}, {status['time'][:19].replace('T', ' ')} {status['timezone']}"
    yield f"{'Stale' if status['stale'] else status['state'].title()}. {status['summary']}"
    for alarm in status["alarms"]:
        seen = " (acknowledged)" if alarm["acknowledged_by"] else ""
        yield f"{alarm['level'].upper()} {alarm['source']}: {alarm['message']}{seen}"
    yield ""
    grid = f", grid {_kw(power['grid_kw'])}" if status["has_meter"] else ""
    yield f"Power:  asked {_kw(power['asked_kw'])}, delivered {_kw(power['storage_kw'])}{grid}"
    for unit in status["units"]:
        soc = "unknown" if unit["soc"] is None else f"{unit['soc']:.1%}"
        state = "in service" if unit["in_service"] else unit["phase"].replace("running", "at rest")
        yield f"Unit:   {unit['name']}: {state}, {_kw(unit['power_kw'])}, SoC {soc}"
    for each in status["overrides"]:
        value = _kw(each["value"]) if each["kind"] == "setpoint" else f"{each['value']:g}"
        left = f"{each['left_s']:.0f} s left" + ("" if each["in_force"] else ", outranked")
        yield f"Input:  {each['kind']} {value} from {each['source']}, {left}"
    if (score := status["score"]) and score["composite"] is not None:
        yield f"Score:  {score['composite']:.3f} over {score['minutes']:.0f} min of this hour"
    if (earnings := status["earnings"])["earned"] is not None:
        yield f"Earned: about {earnings['earned']:,.2f} {earnings['currency']} today, before wear"
    for link in status["links"]:
        unheard = listing(device["name"] for device in link["devices"] if not device["heard"])
        yield f"Link:   {link['name']}: {link['health']}" + f"; not heard: {unheard}" * bool(
            unheard
        )
    yield (
        f"Tick:   {tick['p50_ms']:.1f} ms, p99 {tick['p99_ms']:.1f} ms, deadline "
        f"{tick['deadline_ms']:g} ms; {tick['deadline_misses']} missed in {tick['ticks']} ticks"
    )


def _kw(power_kw: float | None) -> str:
    return "unknown" if power_kw is None else f"{round(power_kw, 1) + 0.0:,.1f} kW"
