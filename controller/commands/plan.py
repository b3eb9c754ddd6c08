"""`gridbeat plan`."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from controller.commands import SiteFile
from controller.errors import InputError
from controller.terminal import AsJson, moment_option_s, print_json
from controller.text import listing, printable

if TYPE_CHECKING:
    from controller.planning.plan import UnitState
    from controller.site.schema import Site

_USUAL_SOC = 0.5


def plan(
    site_file: SiteFile,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="In the site's zone unless it has one. Default: now."),
    ] = None,
    soc: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[UNIT=]SOC", help="At the start; without UNIT, of all. Default: 0.5."
        ),
    ] = None,
    peak: Annotated[
        list[str] | None,
        typer.Option(metavar="[CHARGE=]KW", help="The peak that a demand charge has reached."),
    ] = None,
    bid_time: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the bids would be sent. Default: the start."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write plan.csv, bids.csv and plan.html.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compute the schedule and the bids. Needs no devices, and sends nothing."""
    from controller.planning.plan import PlanError, Request
    from controller.planning.planner import Planner
    from controller.planning.report import page, tables
    from controller.site.document import Document
    from controller.site.installation import site_to_plan

    site = site_to_plan(Document.read(site_file))
    zone = ZoneInfo(site.timezone)
    request = Request(
        now_s=time.time() // 60 * 60 if start is None else moment_option_s("--start", start, zone),
        units=_units(site, soc or []),
        peaks_kw=_peaks_kw(site, peak or []),
        bid_time_s=None if bid_time is None else moment_option_s("--bid-time", bid_time, zone),
    )
    try:
        result = Planner(site).plan(request)
    except PlanError as error:
        raise InputError(f"{site_file}: {error}") from None
    shown = tables.Tables(result, site)
    files = page.write_files(shown, site_file, out) if out else []
    if as_json:
        print_json(shown.document())
    else:
        page.print_plan(shown, files)


def _units(site: Site, options: list[str]) -> dict[str, UnitState]:
    from controller.planning.plan import UnitState

    fix = "Give a fraction from 0 to 1 or a percentage, such as 0.5 or 50%."
    socs = _by_name("--soc", options, list(site.storage), "unit", 1.0, fix)
    return {name: UnitState(socs.get(name, _USUAL_SOC)) for name in site.storage}


def _peaks_kw(site: Site, options: list[str]) -> dict[str, float]:
    names = list(site.tariff.demand_charges if site.tariff else ())
    return _by_name("--peak", options, names, "demand charge", 1e12, "Give kW, from 0 up.")


def _by_name(
    option: str, texts: list[str], names: list[str], noun: str, most: float, fix: str
) -> dict[str, float]:
    """A value with a name outranks one without."""
    values: dict[str, float] = {}
    for text in sorted(texts, key=lambda text: "=" in text):
        name, equals, number = text.rpartition("=")
        place = f"{option} {printable(text)}"
        if not names or (equals and name.strip() not in names):
            known = f"Name one of: {listing(names, 'or')}." if names else "Leave it out."
            raise InputError(f"{place}: the site has no such {noun}. {known}")
        if not 0 <= (value := _number(number.strip())) <= most:
            raise InputError(f"{place}: {fix}")
        values |= dict.fromkeys([name.strip()] if equals else names, value)
    return values


def _number(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return math.nan
