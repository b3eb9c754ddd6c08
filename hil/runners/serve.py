"""The emulated devices alone, in real time."""

import time
from collections.abc import Callable
from pathlib import Path

from hil.runners.run import Run
from hil.wire.bench import emulated_site
from hil.wire.paces import RealPace

_LOOK_S = 0.25


async def serve(run: Run, out: Path, endless: bool, on_listening: Callable[[Path], None]) -> None:
    """An endless run goes on after its traces, which repeat unrecorded, until it is interrupted."""
    pace = RealPace(run.world)
    async with emulated_site(run.setup, run.world, pace, out, with_page=True) as site_file:
        pace.origin_s = run.started_s = time.monotonic()
        on_listening(site_file)
        while run.goes_on or (endless and not run.interrupted):
            await pace.finish_tick(_LOOK_S)
