"""One unit in one tick: hear its devices, check them, and say what it can do."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room
from controller.control.hearing import Essential, Listener
from controller.control.journal import Journal
from controller.control.limits import Limits
from controller.control.phases import Phases
from controller.control.response import PULSE, ResponseCheck
from controller.control.snapshot import Snapshot
from controller.control.soc import SocCheck
from controller.control.state import UNIT_RUNNING, Phase, UnitKept, UnitState
from controller.wear.odometer import Odometer

if TYPE_CHECKING:
    from controller.site.schema import Site

_PLAUSIBLE_RATINGS = 1.5
_SOC = Essential("soc", 0.0, 1.02)
_BMS_ESSENTIALS = (
    _SOC,
    *(
        Essential(quantity, 0.0, inf)
        for quantity in (
            "voltage_v", "charge_limit_a", "discharge_limit_a", "charge_limit_kw",
            "discharge_limit_kw",
        )
    ),
)  # fmt: skip


class Unit:
    def __init__(self, place: int, name: str, site: Site, dry_run: bool) -> None:
        settings = site.storage[name]
        most_kw = _PLAUSIBLE_RATINGS * settings.power_kw
        power = Essential("power_kw", -most_kw, most_kw)
        self.place = place
        self.name = name
        self.phases = Phases(name, settings, site.revert_s, dry_run)
        self.converter = Listener(
            f"{name}.converter", (power,) if settings.bms else (power, _SOC), site.stale_s
        )
        self._bms = Listener(f"{name}.bms", _BMS_ESSENTIALS, site.stale_s) if settings.bms else None
        self._limits = Limits(name, settings, site.period_s, site.revert_s)
        self._response = ResponseCheck(name, settings.power_kw, site.period_s, site.stale_s)
        self._soc = SocCheck(name, settings)
        self._odometer = Odometer(settings)
        self._pulse_kw = PULSE * settings.power_kw
        self._stale_s = site.stale_s
        self._unsure_s = site.stale_s + site.revert_s
        self._dry_run = dry_run

    def observe(
        self,
        state: UnitState,
        kept: UnitKept,
        snapshot: Snapshot,
        elapsed_s: float,
        journal: Journal,
    ) -> str:
        """Updates what is known of the unit. Returns why it is lost, if it is."""
        now_s, converter, response = snapshot.time_s, state.converter, state.response
        noise_kw = self._response.noise_kw
        gap_kw = state.setpoint_kw - (converter.values.get("power_kw") or 0.0)
        should_move = abs(gap_kw) > noise_kw and not self._dry_run
        lost = ""
        if not self.converter.hear(converter, snapshot.readings, now_s, should_move):
            lost = self.converter.why_lost(converter)

        if converter.doubt or lost:
            response.power_kw = state.setpoint_kw
            if now_s - converter.trusted_s <= self._unsure_s:
                self._soc.allow_for_unknown_power(state.soc, elapsed_s)
        else:
            self._check_response(state, elapsed_s)
        power_kw = response.power_kw
        self._soc.integrate(state.soc, power_kw, elapsed_s)
        if power_kw > 0.0:
            kept.discharged_kwh += power_kw * elapsed_s / 3600.0
        else:
            kept.charged_kwh -= power_kw * elapsed_s / 3600.0

        store = converter
        if self._bms is not None:
            store = state.bms
            # A battery's voltage and current move with any real change of power.
            was_kw = store.values.get("power_kw")
            should_move = was_kw is not None and abs(power_kw - was_kw) > 5.0 * noise_kw
            if not self._bms.hear(store, snapshot.readings, now_s, should_move):
                lost = lost or self._bms.why_lost(store)
            elif not (store.doubt or converter.doubt):
                self._response.compare_bms(response, store.values, elapsed_s, journal)
        if store.changed_s > now_s - elapsed_s or state.soc.reported is None:
            soc = store.values.get("soc")
            if soc is not None and not store.doubt:
                self._soc.take_report(state.soc, soc, journal)
        if state.soc.reported is not None:
            soc, cell_c = (state.soc.low + state.soc.high) / 2.0, store.values.get("temperature_c")
            self._odometer.count(kept.usage, power_kw, soc, cell_c, elapsed_s)
        return lost if now_s > self._stale_s else ""  # at first every device is unheard

    def offer(
        self, state: UnitState, room: Room, now_s: float, elapsed_s: float, journal: Journal
    ) -> float:
        """Enters the unit's range into `room`. Returns the power that it needs for itself."""
        place = self.place
        room.previous_kw[place] = state.setpoint_kw
        if state.phase is UNIT_RUNNING:
            self._limits.fill(room, place, state, elapsed_s)
            if state.converter.doubt:
                # It probably holds its last setpoint, so the others are planned around that.
                self._pin(room, state.setpoint_kw)
                return 0.0
            return self._limits.recovery_kw(state.soc, journal)
        if state.phase is Phase.TESTING and self._response.pulse_is_due(now_s - state.since_s):
            return self._offer_pulse(state, room, elapsed_s)
        room.low_kw[place] = room.high_kw[place] = 0.0
        return 0.0

    def wind_down(self, state: UnitState, room: Room, elapsed_s: float, at_once: bool) -> float:
        """The setpoint on the way to zero."""
        if at_once or state.phase is not UNIT_RUNNING or state.converter.doubt:
            return 0.0
        self._limits.fill(room, self.place, state, elapsed_s)
        return self._pin(room, 0.0)

    def _check_response(self, state: UnitState, elapsed_s: float) -> None:
        measured_kw, response = state.converter.values["power_kw"] or 0.0, state.response
        if self._dry_run:
            response.power_kw = measured_kw
        elif not response.suspect:
            self._response.compare(response, measured_kw, state.setpoint_kw, elapsed_s)
            if state.phase is not UNIT_RUNNING:
                response.suspect = ""  # it was not asked to follow
        else:
            response.power_kw = state.setpoint_kw
            if self._response.answers_pulse(measured_kw, state.setpoint_kw):
                response.suspect, response.reversed_s, response.astray_s = "", 0.0, 0.0

    def _offer_pulse(self, state: UnitState, room: Room, elapsed_s: float) -> float:
        energy_kwh = room.charge_kwh, room.discharge_kwh
        self._limits.fill(room, self.place, state, elapsed_s)
        room.charge_kwh, room.discharge_kwh = energy_kwh
        pulse_kw = self._pin(room, self._pulse_kw if state.soc.low > 0.5 else -self._pulse_kw)
        room.low_kw[self.place], room.high_kw[self.place] = min(pulse_kw, 0.0), max(pulse_kw, 0.0)
        return pulse_kw

    def _pin(self, room: Room, power_kw: float) -> float:
        place = self.place
        power_kw = min(max(power_kw, room.low_kw[place]), room.high_kw[place])
        room.low_kw[place] = room.high_kw[place] = power_kw
        return power_kw
