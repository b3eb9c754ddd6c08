"""A unit's state machine: start-up in order, and the ways out of service and back."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.journal import Journal, Level
from controller.control.ratings import rating_mismatch
from controller.control.snapshot import Snapshot
from controller.control.state import UNIT_RUNNING, Phase, UnitKept, UnitState

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

_RETRY_S = 5.0
_STUCK_S = 20.0
_RESET_S = 15.0
_TRIPS_TO_LATCH = 3
_TRIP_MEMORY_S = 1800.0
_LONGEST_TRIP_S = 300.0

_SUSPICIONS = {
    "sign-flip": "Its measured power runs against its setpoint",
    "not-following": "Its measured power does not follow its setpoint",
}
# Alarms that say why a unit is not running. One holds at a time.
_CAUSES = ("lost", "ratings", "blocked", "trip", "latched", "stuck", *_SUSPICIONS)


class Phases:
    def __init__(self, name: str, unit: UnitSettings, revert_s: int, dry_run: bool) -> None:
        self._name = name
        self._unit = unit
        self._revert_s = revert_s
        self._dry_run = dry_run
        self._converter = f"{name}.converter"
        self._bms = f"{name}.bms"

    def update(
        self, state: UnitState, kept: UnitKept, snapshot: Snapshot, lost: str, journal: Journal
    ) -> None:
        """One tick, while the site may run. `lost` says which device is unheard, if one is."""
        now_s, converter, bms = snapshot.time_s, state.converter.values, state.bms.values
        if kept.latch_reason:
            self._stand_down(state, Phase.LATCHED, "latched", kept.latch_reason, now_s, journal)
        elif lost:
            self._stand_down(state, Phase.OUT, "lost", f"{lost}. It is out.", now_s, journal)
        elif converter.get("fault") or bms.get("fault"):
            self._handle_trip(state, kept, now_s, journal)
        elif converter.get("local_control") or converter.get("write_budget_spent"):
            why = "It is under local control."
            if converter.get("write_budget_spent"):
                why = "Its setpoint is in flash, and flash_writes_per_day is spent."
            self._stand_down(state, Phase.OUT, "blocked", why, now_s, journal)
        elif state.phase is UNIT_RUNNING or state.phase is Phase.TESTING:
            self._keep_running(state, now_s, journal)
        elif state.converter.values and (state.bms.values or not self._unit.bms):
            self._start_up(state, snapshot, journal)

    def enter(
        self, state: UnitState, phase: Phase, why: str, now_s: float, journal: Journal,
        level: Level = "info",
    ) -> None:  # fmt: skip
        state.phase, state.since_s, state.acted_s = phase, now_s, now_s
        journal.tell(self._name, phase.value, why, level)
        self._clear_causes(journal)

    def _keep_running(self, state: UnitState, now_s: float, journal: Journal) -> None:
        suspect = state.response.suspect
        if (
            lapse := self._not_connected(state)
            or self._not_enabled(state)
            or self._not_armed(state)
        ):
            why = f"{lapse}. Starting it again."
            self.enter(state, Phase.IDENTIFYING, why, now_s, journal, "warning")
        elif suspect:
            why = f"{_SUSPICIONS[suspect]}. It is out, and small pulses test it."
            self._stand_down(state, Phase.TESTING, suspect, why, now_s, journal)
        elif state.phase is not UNIT_RUNNING:
            self.enter(state, Phase.RUNNING, "It followed a test pulse.", now_s, journal)

    def _start_up(self, state: UnitState, snapshot: Snapshot, journal: Journal) -> None:
        now_s, phase = snapshot.time_s, state.phase
        if phase not in (Phase.CONNECTING, Phase.ARMING, Phase.ENABLING):
            if mismatch := rating_mismatch(
                self._unit, self._converter, state.converter.values
            ) or rating_mismatch(self._unit, self._bms, state.bms.values):
                self._stand_down(state, Phase.OUT, "ratings", f"{mismatch}.", now_s, journal)
                return
            self.enter(state, Phase.CONNECTING, "Its ratings fit the site file.", now_s, journal)
        elif state.converter.trusted_s <= state.acted_s:
            return  # the effect of the last action cannot show yet

        if state.phase is Phase.CONNECTING:
            if self._unit.bms and (phase is not Phase.CONNECTING or self._retry(state, now_s)):
                journal.act(self._bms, "connect")
            if not (waiting := self._not_connected(state)):
                self.enter(state, Phase.ARMING, "Its store is connected.", now_s, journal)
                journal.act(self._converter, "arm")
        elif state.phase is Phase.ARMING:
            if not (waiting := self._not_armed(state, strictly=True)):
                self.enter(state, Phase.ENABLING, "Its fallback to zero is set.", now_s, journal)
                journal.act(self._converter, "enable", "start")
            elif self._retry(state, now_s):
                journal.act(self._converter, "arm")
        elif not (waiting := self._not_enabled(state)):
            why = "A dry run takes it to be ready." if self._dry_run else "It follows our setpoint."
            self.enter(state, Phase.RUNNING, why, now_s, journal)
            self._keep_running(state, now_s, journal)
        elif self._retry(state, now_s):
            journal.act(self._converter, "enable", "start")

        if waiting and now_s - state.since_s > _STUCK_S:
            problem = snapshot.readings[self._converter].problem
            why = f"{waiting}{f', and {problem}' if problem else ''}. Still trying."
            journal.alarm(self._name, "stuck", why)

    def _handle_trip(
        self, state: UnitState, kept: UnitKept, now_s: float, journal: Journal
    ) -> None:
        device = self._converter if state.converter.values.get("fault") else self._bms
        latch_reason = ""
        if state.phase is not Phase.TRIPPED:
            # A trip that is merely heard again after a silence is no new one.
            if state.phase is not Phase.OUT or not state.trip_times_s:
                kept.trips += 1
                recent_s = [at_s for at_s in state.trip_times_s if now_s - at_s < _TRIP_MEMORY_S]
                state.trip_times_s = [*recent_s, now_s]
            why = f"{device} has tripped. A reset is tried every {_RESET_S:g} s."
            self._stand_down(state, Phase.TRIPPED, "trip", why, now_s, journal)
            if len(state.trip_times_s) >= _TRIPS_TO_LATCH:
                latch_reason = f"has tripped {_TRIPS_TO_LATCH} times in {_TRIP_MEMORY_S / 60:g} min"
        elif now_s - state.since_s >= _LONGEST_TRIP_S:
            latch_reason = f"is still tripped after {_LONGEST_TRIP_S / 60:g} min of resets"
        elif now_s - state.acted_s >= _RESET_S:
            state.acted_s = now_s
            journal.act(device, "reset")
        if latch_reason:
            kept.latch_reason = f"{device} {latch_reason}. It stays out until an operator resumes."

    def _stand_down(
        self, state: UnitState, phase: Phase, cause: str, why: str, now_s: float, journal: Journal
    ) -> None:
        if state.phase is not phase or cause not in journal.alarms.get(self._name, ()):
            state.phase, state.since_s, state.acted_s = phase, now_s, now_s
            self._clear_causes(journal)
        journal.alarm(self._name, cause, why)

    def _clear_causes(self, journal: Journal) -> None:
        for cause in _CAUSES:
            journal.clear(self._name, cause)

    def _retry(self, state: UnitState, now_s: float) -> bool:
        if due := now_s - state.acted_s >= _RETRY_S:
            state.acted_s = now_s
        return due

    def _not_connected(self, state: UnitState) -> str:
        if state.bms.values.get("connected") == 0 and not self._dry_run:
            return "Its battery is disconnected"
        return ""

    def _not_armed(self, state: UnitState, strictly: bool = False) -> str:
        revert_s = state.converter.values.get("revert_s", self._revert_s)
        if revert_s == self._revert_s or self._dry_run or (revert_s is None and not strictly):
            return ""
        return f"Its revert timer is not set to {self._revert_s} s"

    def _not_enabled(self, state: UnitState) -> str:
        values = state.converter.values
        if self._dry_run:
            return ""
        if values.get("grid_connected") == 0:
            return "It has no grid"
        if values.get("control_enabled") == 0 or values.get("setpoint_in_kw") == 0:
            return "It is not under our control"
        if values.get("running") == 0:
            return "It is not running"
        if values.get("setpoint_kw", 0) is None or values.get("setpoint_share", 0) is None:
            return "Its setpoint cannot be read back"
        return ""
