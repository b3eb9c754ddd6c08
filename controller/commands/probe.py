from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

import typer

from controller.commands import SiteFile
from controller.terminal import EXIT_FAILED, AsJson, print_json
from controller.text import listing, printable

if TYPE_CHECKING:
    from controller.runtime.equipment import Equipment
    from controller.site.installation import Installation, SiteDevice

_PATIENCE_S = 30.0
_LONGEST_LINE = 500


def probe(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Read each device once, and print its values and round-trip time. Writes nothing."""
    from contextlib import closing

    from controller.runtime.equipment import Equipment
    from controller.site.installation import load_site
    from firmware_bridge.bus import RealWaiter

    installation = load_site(site_file)
    with closing(Equipment(installation, RealWaiter(), writable=False)) as equipment:
        findings = {
            name: _examine(installation, equipment, device)
            for name, device in installation.devices.items()
        }
    if as_json:
        print_json({"devices": findings})
    else:
        for name, finding in findings.items():
            for line in _lines(name, finding):
                print(printable(line, _LONGEST_LINE))
    if any(finding["problem"] for finding in findings.values()):
        raise typer.Exit(EXIT_FAILED)


def _examine(
    installation: Installation, equipment: Equipment, placed: SiteDevice
) -> dict[str, Any]:
    from controller.control.ratings import rating_mismatch
    from firmware_bridge.quantities import REQUIRED, SETPOINTS

    device = equipment.devices[placed.name]
    elapsed_s = requests = 0.0
    for _ in ("identify", "time a tick's read"):
        sent_before = sum(link.requests_sent for link in equipment.links)
        started_s = time.monotonic()
        device.poll(started_s)
        equipment.settle(_PATIENCE_S)
        elapsed_s = time.monotonic() - started_s
        requests = sum(link.requests_sent for link in equipment.links) - sent_before
    reached = bool(device.values) and not device.failures
    problem = "" if reached else device.problem or "it has not answered"
    if reached and placed.unit_name:
        unit = installation.site.storage[placed.unit_name]
        problem = rating_mismatch(unit, placed.name, device.values)
    needed = [name for group in REQUIRED[placed.profile.role] for name in group]
    missing = [n for n in needed if n not in SETPOINTS and device.values.get(n, 0) is None]
    if reached and missing:
        problem = f"it gives no {listing(missing, 'or')}. Check the profile and its addresses"
    return {
        "link": placed.settings.link,
        "unit": placed.settings.unit,
        "profile": placed.settings.profile,
        "reached": reached,
        "problem": problem,
        "requests": requests if reached else None,
        "round_trip_ms": round(elapsed_s * 1e3 / max(requests, 1), 3) if reached else None,
        "models": list(device.models),
        "values": {**device.texts, **device.values},
    }


def _lines(name: str, finding: dict[str, Any]) -> list[str]:
    lines = [f"{name}: {finding['profile']}, unit {finding['unit']} on {finding['link']}"]
    if finding["problem"]:
        lines.append(f"  PROBLEM: {finding['problem']}.")
    if finding["reached"]:
        lines.append(
            f"  round trip {finding['round_trip_ms']:.2f} ms, {finding['requests']} a tick"
        )
    if finding["models"]:
        lines.append(f"  SunSpec models {', '.join(map(str, finding['models']))}")
    for quantity, value in finding["values"].items():
        shown = "missing" if value is None else value if isinstance(value, str) else f"{value:.8g}"
        lines.append(f"  {quantity:<20} {shown}")
    return lines
