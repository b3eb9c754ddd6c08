"""How much power a unit may give and take in this tick."""

from __future__ import annotations

from math import inf, sqrt
from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp
from controller.control.journal import Journal
from controller.control.snapshot import Values
from controller.control.state import SocState, UnitState

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

# How far past an SoC limit a converter may run if we lose it and it holds its last setpoint.
_OVERRUN_SOC = 0.005
_RECOVERY_SHARE = 0.1
_RECOVERY_S = 60.0


class Limits:
    """Device limits outrank the ramp, and the ramp outranks the SoC limits."""

    def __init__(self, name: str, unit: UnitSettings, period_s: float, revert_s: float) -> None:
        self._name = name
        # Copied, because a plain attribute is several times quicker to read than a setting.
        self._rated_kw, self._ramp_kw_per_s = unit.power_kw, unit.ramp_kw_per_s
        self._soc_min, self._soc_max = unit.soc_min, unit.soc_max
        self._charge_efficiency = unit.charge_efficiency
        self._discharge_efficiency = unit.discharge_efficiency
        self._period_s = period_s
        self._hold_s = revert_s + period_s
        self._whole_kws = 3600 * unit.energy_kwh
        self._overrun_kws = _OVERRUN_SOC * self._whole_kws

    def fill(self, room: Room, place: int, state: UnitState, elapsed_s: float) -> None:
        """Enters the unit's range into `room`, and adds its energy."""
        soc = state.soc
        lowest, highest = soc.low, soc.high
        if soc.doubted and soc.reported is not None:
            lowest, highest = min(lowest, soc.reported), max(highest, soc.reported)
        give_kws = (lowest - self._soc_min) * self._whole_kws * self._discharge_efficiency
        take_kws = (self._soc_max - highest) * self._whole_kws
        room.soc[place] = (lowest + highest) / 2.0

        charge_kw, discharge_kw = self.device_limits_kw(state.converter.values, state.bms.values)
        low_kw = high_kw = 0.0
        if give_kws > 0.0:
            room.discharge_kwh += give_kws / 3600.0
            high_kw = self._sustainable_kw(give_kws, discharge_kw)
        if take_kws > 0.0:
            room.charge_kwh += take_kws / 3600.0 / self._charge_efficiency
            low_kw = -self._sustainable_kw(take_kws, charge_kw)

        if self._ramp_kw_per_s is not None:
            step_kw = self._ramp_kw_per_s * min(elapsed_s, self._period_s)
            slowest_kw = clamp(state.setpoint_kw - step_kw, -charge_kw, discharge_kw)
            fastest_kw = clamp(state.setpoint_kw + step_kw, -charge_kw, discharge_kw)
            low_kw = clamp(low_kw, slowest_kw, fastest_kw)
            high_kw = clamp(high_kw, slowest_kw, fastest_kw)
        room.low_kw[place], room.high_kw[place] = low_kw, high_kw

    def device_limits_kw(self, converter: Values, bms: Values) -> tuple[float, float]:
        """The AC power that the devices allow now, for charging and for discharging."""
        charge_kw = discharge_kw = self._rated_kw
        if (limit := converter.get("limit_kw")) is not None and limit < charge_kw:
            charge_kw = discharge_kw = limit
        if (limit := converter.get("charge_limit_kw")) is not None and limit < charge_kw:
            charge_kw = limit
        if (limit := converter.get("discharge_limit_kw")) is not None and limit < discharge_kw:
            discharge_kw = limit
        if bms:
            if (limit := _dc_limit_kw(bms, _CHARGE)) < charge_kw:
                charge_kw = limit
            # The BMS limits DC power, of which losses and the voltage's sag take their part.
            limit = _dc_limit_kw(bms, _DISCHARGE) * self._discharge_efficiency
            if limit < discharge_kw:
                discharge_kw = limit
        return charge_kw if charge_kw > 0.0 else 0.0, discharge_kw if discharge_kw > 0.0 else 0.0

    def recovery_kw(self, soc: SocState, journal: Journal) -> float:
        """The gentle power that brings a unit back inside its SoC limits; 0 inside them."""
        margin = 0.0 if soc.recovering else _OVERRUN_SOC
        beyond = 0.0
        if soc.high < self._soc_min - margin:
            beyond = soc.high - self._soc_min
        elif soc.low > self._soc_max + margin:
            beyond = soc.low - self._soc_max
        if not beyond or soc.doubted:
            if soc.recovering:
                soc.recovering = False
                journal.clear(self._name, "soc-outside", "It is no longer being brought back.")
            return 0.0
        soc.recovering = True
        message = f"SoC is {soc.low:.1%}, outside its limits. It is being brought back gently."
        journal.alarm(self._name, "soc-outside", message, "warning")
        most_kw = _RECOVERY_SHARE * self._rated_kw
        power_kw = min(max(abs(beyond) * self._whole_kws / _RECOVERY_S, most_kw / 10), most_kw)
        return power_kw if beyond > 0 else -power_kw

    def _sustainable_kw(self, energy_kws: float, limit_kw: float) -> float:
        if (power_kw := energy_kws / self._period_s) < limit_kw:
            limit_kw = power_kw
        if (power_kw := (energy_kws + self._overrun_kws) / self._hold_s) < limit_kw:
            limit_kw = power_kw
        if (ramp := self._ramp_kw_per_s) is not None:
            # One more tick at this power, and the ramp down from it, must fit.
            step_kw = ramp * self._period_s
            limit_kw = min(limit_kw, sqrt(step_kw**2 + 2 * ramp * energy_kws) - step_kw)
        return limit_kw


_CHARGE = ("charge_forbidden", "charge_limit_a", "charge_limit_kw")
_DISCHARGE = ("discharge_forbidden", "discharge_limit_a", "discharge_limit_kw")


def _dc_limit_kw(bms: Values, quantities: tuple[str, str, str]) -> float:
    forbidden, current, power = quantities
    if bms.get(forbidden):
        return 0.0
    limit_kw = bms.get(power)
    if (limit_a := bms.get(current)) is not None:
        by_current_kw = limit_a * (bms.get("voltage_v") or 0.0) / 1e3
        return by_current_kw if limit_kw is None or by_current_kw < limit_kw else limit_kw
    return inf if limit_kw is None else limit_kw
