"""All of a scenario's links, and the site file that leads a controller to them."""

import tempfile
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

import yaml
from pydantic_core import to_jsonable_python

from controller.planning.noticeboard import Noticeboard, noticeboard_path
from controller.site.installation import Installation
from firmware_bridge.profile import BUNDLED_PROFILES
from hil.environment.publisher import Publisher
from hil.scenario.loading import Setup
from hil.wire.capture import Capture
from hil.wire.paces import LockstepPace, RealPace
from hil.wire.wire import Wire
from hil.world import World

SITE_FILE = "site.yaml"
HISTORY_FILE = "history.sqlite"
HEADING = "# Written by gridbeat-hil. Its links lead to emulated devices, while those run.\n"


@asynccontextmanager
async def emulated_site(
    setup: Setup,
    world: World,
    pace: RealPace | LockstepPace,
    out: Path,
    *,
    with_page: bool = False,
    on_clock_channel: bool = False,
    listen: Mapping[str, str] | None = None,
    capture: Capture | None = None,
) -> AsyncIterator[Path]:
    """Starts the servers, and yields the path of the site file."""
    site = to_jsonable_python(site_data(setup.installation))
    if not with_page:
        site["operator"] = {"http": "off", **site.get("operator", {})}
    if isinstance(pace, RealPace) and pace.speed != 1:
        times_s = {"period_ms": setup.site.period_s, "deadline_ms": setup.site.deadline_s}
        site.setdefault("tick", {}).update({k: 1e3 * s / pace.speed for k, s in times_s.items()})
    async with AsyncExitStack() as stack:
        ports = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gridbeat-")))
        for index, name in enumerate(setup.site.links):
            wire = pace.wires[name] = Wire(name, setup, world, pace, capture)
            stack.push_async_callback(wire.close)
            site["links"][name] |= await wire.open(ports / f"tty{index}", (listen or {}).get(name))
        if setup.site.plans:
            board = Noticeboard(noticeboard_path(out / HISTORY_FILE))
            # A controller without the clock channel follows the wall clock.
            start_utc_s = setup.traces.start_utc_s if on_clock_channel else time.time()
            world.publisher = Publisher(setup, board, start_utc_s)
            stack.callback(world.publisher.close)
        pace.advance_to(0.0)
        yield _write_site_file(site, out)


def site_data(installation: Installation) -> dict[str, Any]:
    """The site's settings, whole and without its history. Each file that they name is a Path."""
    site = installation.site.model_dump(by_alias=True, exclude_unset=True)
    site.get("history", {}).pop("path", None)
    for device in installation.devices.values():
        entry = site
        for part in device.key:
            entry = entry[str(part)]
        entry["unit"] = device.settings.unit
        if device.profile_path.parent != BUNDLED_PROFILES:
            entry["profile"] = device.profile_path
    return site


def _write_site_file(site: dict[str, Any], out: Path) -> Path:
    site.setdefault("history", {})["path"] = HISTORY_FILE
    # Whoever waits for the file must never see half of it.
    unfinished = out / f".{SITE_FILE}"
    unfinished.write_text(HEADING + yaml.safe_dump(site, sort_keys=False), encoding="utf-8")
    return unfinished.replace(out / SITE_FILE)
