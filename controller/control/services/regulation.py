"""Following a grid operator's regulation signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp
from controller.control.hearing import Essential, Listener
from controller.control.journal import Journal
from controller.control.services.soc_control import make_soc_control
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State

if TYPE_CHECKING:
    from controller.site.regulation import RegulationSettings
    from controller.site.schema import Site

_SIGNAL = (Essential("regulation", -1.1, 1.1), Essential("valid", 1, 1))


class Regulation:
    """Turns the signal into a request, which the SoC control may bend to save energy."""

    def __init__(self, site: Site, settings: RegulationSettings) -> None:
        self._capacity_kw = settings.capacity_kw
        self._standing_kw = 0.0 if settings.bidding else settings.capacity_kw
        self._stale_s = site.stale_s
        self._gateway = Listener("signal", _SIGNAL, site.stale_s) if settings.signal else None
        self._soc_control = make_soc_control(settings, site.storage, site.period_s)

    def observe(
        self,
        state: State,
        snapshot: Snapshot,
        elapsed_s: float,
        decision: Decision,
        journal: Journal,
    ) -> None:
        decision.signal = self._hear(state, snapshot, journal)
        if decision.signal is not None:
            decision.regulation_kw = state.position.accepted_kw.get("regulation", self._standing_kw)

    def ask(
        self, state: State, snapshot: Snapshot, room: Room, decision: Decision, journal: Journal
    ) -> None:
        """While the signal is lost nothing is asked, not even an offset."""
        if decision.signal is None or not decision.regulation_kw:
            return
        if not state.regulation_memory:
            state.regulation_memory = self._soc_control.start_memory()
        room.regulation_share = decision.regulation_kw / self._capacity_kw
        asked_kw = decision.signal * decision.regulation_kw
        decision.regulating_kw = self._soc_control.request_kw(
            asked_kw, room, state.regulation_memory
        )
        decision.request_kw += decision.regulating_kw

    def _hear(self, state: State, snapshot: Snapshot, journal: Journal) -> float | None:
        if state.overrides.active and (signal := state.overrides.value("signal")) is not None:
            journal.clear("signal", "lost", "It is pushed from outside. Regulation resumes.")
            return signal
        gateway = self._gateway
        if gateway and gateway.hear(state.signal, snapshot.readings, snapshot.time_s, False):
            if "signal" in journal.alarms:
                journal.clear("signal", "lost", "It is heard again. Regulation resumes.")
            return clamp(state.signal.values["regulation"] or 0.0, -1.0, 1.0)
        if snapshot.time_s > self._stale_s:
            why = gateway.why_lost(state.signal) if gateway else "No signal is pushed"
            journal.alarm("signal", "lost", f"{why}. Regulation has ended.")
        return None
