"""Putting a running site together, and taking it apart again."""

import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from controller.control.journal import Event
from controller.control.step import Controller
from controller.runtime.bench_clock import BenchGone
from controller.runtime.clock import Clock
from controller.runtime.equipment import Equipment
from controller.runtime.feeds import make_feeds
from controller.runtime.history.recorder import Recorder
from controller.runtime.lock import hold_site
from controller.runtime.log import EventLog
from controller.runtime.loop import TickLoop
from controller.runtime.operator import OperatorLink
from controller.runtime.system import claim_processor, take_signals
from controller.site.installation import Installation, history_path

_FIRST_CONTACT_S = 5.0


def run_site(path: Path, installation: Installation, clock: Clock, *, dry_run: bool) -> None:
    """Runs until SIGTERM or SIGINT. However it ends, the converters are left at zero."""
    site = installation.site
    history = history_path(path, site)
    take_signals(clock)
    controller = Controller(site, dry_run=dry_run, timer=time.perf_counter_ns)
    equipment = Equipment(installation, clock, writable=not dry_run, paced=clock.is_real)
    with (
        hold_site(path, history),
        closing(EventLog(site.timezone)) as log,
        closing(Recorder(history, site, equipment.devices, dry_run, clock.is_real)) as recorder,
        ExitStack() as stack,
        closing(equipment),  # the last in, so that zero is the first thing done on the way out
        suppress(BenchGone),
    ):
        feeds = [
            stack.enter_context(closing(feed)) for feed in make_feeds(site, history, clock, dry_run)
        ]
        operator = None
        if site.operator.is_on:
            operator = OperatorLink(path, installation, feeds, dry_run)
            stack.callback(operator.close)
        state = controller.start(recorder.recall())
        recorder.begin(state)
        mode = "Dry run: nothing is written." if dry_run else "Taking control."
        opening = Event("info", "site", "starting", f"{mode} History: {history}")
        log.write(time.time(), [opening, *claim_processor(site.tick)])
        if clock.is_real:
            # Walking a device's models takes many requests, more than one tick has time for.
            equipment.read(0.0)
            equipment.settle(_FIRST_CONTACT_S)
        loop = TickLoop(
            controller, equipment, clock, recorder, feeds, operator, log, site.deadline_s
        )
        loop.run(state)
