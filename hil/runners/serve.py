"""The emulated devices alone, in real time."""

import time
from contextlib import AsyncExitStack
from pathlib import Path

from hil.runners.rig import Rig
from hil.runners.run import Run
from hil.wire.bench import emulated_site
from hil.wire.capture import Capture
from hil.wire.listening import parse_listen
from hil.wire.paces import RealPace

_LOOK_S = 0.25


async def serve(run: Run, out: Path, endless: bool, rig: Rig) -> None:
    """An endless run goes on after its traces, which repeat unrecorded, until it is interrupted."""
    pace = RealPace(run.world)
    listen = parse_listen(rig.listen, run.setup.site)
    async with AsyncExitStack() as stack:
        capture = None
        if rig.capture:
            capture = Capture(rig.capture, list(run.setup.site.links), None)
            stack.callback(capture.close)
        site_file = await stack.enter_async_context(
            emulated_site(
                run.setup, run.world, pace, out, with_page=True, listen=listen, capture=capture
            )
        )
        pace.origin_s = run.started_s = time.monotonic()
        rig.on_listening(site_file)
        while run.goes_on or (endless and not run.interrupted):
            await pace.finish_tick(_LOOK_S)
