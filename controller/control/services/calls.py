"""Services in which the grid operator calls for a power: spinning reserve and balancing."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp
from controller.control.hearing import Essential, Listener
from controller.control.journal import Journal
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import CallState, State

if TYPE_CHECKING:
    from controller.site.bidding import ReserveSettings
    from controller.site.schema import Site

_CALL = (Essential("request_kw", -inf, inf), Essential("valid", 1, 1))
_TAPER_S = 20.0  # in which base power fades out as it nears the energy held in reserve


class Call:
    """Delivers what its gateway asks for, and nothing while that is lost."""

    def __init__(self, name: str, site: Site, has_gateway: bool) -> None:
        self.name = name
        self._listener = Listener(name, _CALL, site.stale_s) if has_gateway else None
        self._stale_s = site.stale_s

    def observe(
        self,
        state: State,
        snapshot: Snapshot,
        elapsed_s: float,
        decision: Decision,
        journal: Journal,
    ) -> None:
        own = state.calls.get(self.name) or state.calls.setdefault(self.name, CallState())
        if self._listener is None:
            return
        if self._listener.hear(own.gateway, snapshot.readings, snapshot.time_s, False):
            journal.clear(self.name, "lost", "It is heard again.")
            self._take(own, own.gateway.values["request_kw"] or 0.0, journal)
        else:
            own.asked_kw = None
            if snapshot.time_s > self._stale_s:
                why = f"{self._listener.why_lost(own.gateway)}. No call is followed."
                journal.alarm(self.name, "lost", why)

    def ask(
        self, state: State, snapshot: Snapshot, room: Room, decision: Decision, journal: Journal
    ) -> None:
        decision.request_kw += state.calls[self.name].asked_kw or 0.0

    def _take(self, own: CallState, asked_kw: float, journal: Journal) -> None:
        own.asked_kw = asked_kw


class Reserve(Call):
    """Until it is called, its energy is hidden from base power and from the other services."""

    def __init__(self, site: Site, settings: ReserveSettings) -> None:
        super().__init__("reserve", site, has_gateway=settings.signal is not None)
        self._settings = settings
        self._standing_kw = 0.0 if settings.bidding else settings.capacity_kw
        self._taper_h = max(_TAPER_S, 2 * site.period_s) / 3600

    def ask(
        self, state: State, snapshot: Snapshot, room: Room, decision: Decision, journal: Journal
    ) -> None:
        settings = self._settings
        held_kw = state.position.accepted_kw.get(self.name, self._standing_kw)
        if called_kw := clamp(state.calls[self.name].asked_kw or 0.0, 0.0, held_kw):
            decision.request_kw += called_kw
        elif held_kw:
            room.discharge_kwh = max(room.discharge_kwh - held_kw * settings.endurance / 3600, 0.0)
            decision.base_kw = min(decision.base_kw, room.discharge_kwh / self._taper_h)

    def _take(self, own: CallState, asked_kw: float, journal: Journal) -> None:
        if asked_kw > 0 and not own.asked_kw:
            journal.tell(self.name, "called", f"The grid operator calls for {asked_kw:g} kW.")
        elif own.asked_kw and asked_kw <= 0:
            journal.tell(self.name, "call-ended", "The reserve is held again.")
        own.asked_kw = max(asked_kw, 0.0)
