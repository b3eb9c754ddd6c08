"""The site's state machine. A stop outranks a hold, and a hold outranks every service."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.hearing import Essential, Listener
from controller.control.journal import Journal
from controller.control.snapshot import Snapshot
from controller.control.state import SITE_RUNNING, Phase, State, Status

if TYPE_CHECKING:
    from controller.site.schema import Site

_STEADY_S = 10.0  # for which a hold's cause must be gone


class SiteStatus:
    def __init__(self, site: Site) -> None:
        self._stale_s = site.stale_s
        self._stop_input = None
        if site.safety.emergency_stop:
            self._stop_input = Listener("emergency_stop", (Essential("stop", 0, 1),), site.stale_s)

    def update(self, state: State, snapshot: Snapshot, grid_lost: bool, journal: Journal) -> None:
        now_s, kept = snapshot.time_s, state.kept
        hold = ("grid-lost", "The grid is lost.") if grid_lost else None
        for command in snapshot.commands:
            if command.kind == "shutdown" and state.status is not Status.OFF:
                _enter(state, Status.STOPPING, "Shutting down: ramping to zero.", journal)

        if self._stop_input is not None:
            if not self._stop_input.hear(state.emergency_stop, snapshot.readings, now_s, False):
                hold = ("stop-input-lost", f"{self._stop_input.why_lost(state.emergency_stop)}.")
            elif state.emergency_stop.values["stop"]:
                kept.stop_reason = "The emergency stop was pressed."
        if hold:
            state.hold_until_s = now_s + _STEADY_S

        if state.status is SITE_RUNNING and not (hold or kept.stop_reason):
            return
        if state.status is Status.STOPPING or state.status is Status.OFF:
            return
        if kept.stop_reason:
            why = f"{kept.stop_reason} It stays at zero until an operator resumes."
            _stand_down(state, Status.STOPPED, "stopped", why, journal)
        elif hold:
            _stand_down(state, Status.HOLDING, hold[0], f"{hold[1]} Holding zero.", journal)
        elif state.status is Status.STARTING:
            if any(unit.phase is Phase.RUNNING for unit in state.units):
                _enter(state, Status.RUNNING, "A unit is in service.", journal)
        elif now_s >= state.hold_until_s:
            _enter(state, Status.STARTING, "Nothing holds the site at zero any more.", journal)


def _enter(state: State, status: Status, why: str, journal: Journal) -> None:
    if state.status is not status:
        state.status = status
        journal.alarms.pop("site", None)
        journal.tell("site", status.value, why)


def _stand_down(state: State, status: Status, cause: str, why: str, journal: Journal) -> None:
    if cause not in journal.alarms.get("site", ()):
        journal.alarms.pop("site", None)
    state.status = status
    journal.alarm("site", cause, why)
