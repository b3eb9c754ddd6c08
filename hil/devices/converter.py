"""A storage converter: setpoint, control mode, revert timer."""

import math

from controller.control.snapshot import Values
from controller.site.storage import UnitSettings
from firmware_bridge.profile import ActionName, Profile
from hil.devices.base import Surroundings
from hil.devices.bms import Bms
from hil.devices.store import StoreDevice
from hil.plant.unit import PlantUnit
from hil.scenario.faults import Fault

_ROUNDING_KW = 1e-6


class Converter(StoreDevice):
    """It obeys its own limits, but like many real ones it knows nothing of the BMS's."""

    def __init__(
        self, profile: Profile, surroundings: Surroundings, unit: PlantUnit, settings: UnitSettings
    ) -> None:
        super().__init__(profile, surroundings, unit, settings)
        self.bms: Bms | None = None
        self.setpoints_beyond_limit = 0
        self.has_revert_timer = "revert_s" in profile.quantities
        self.power_on()
        self.running = True
        self._in_kw = "setpoint_kw" in profile.quantities

    def power_on(self) -> None:
        actions, rated_kw = self.profile.actions, self.settings.power_kw
        self.running = "start" not in actions
        self.enabled = "enable" not in actions
        self.setpoint_kw = self._share = self._revert_setpoint_kw = 0.0
        self._in_kw = "setpoint_share" not in self.profile.quantities
        self._revert_s = self.profile.watchdog_s or 0.0
        self._revert_left_s = math.inf
        self._limits_kw = dict.fromkeys(
            ("limit_kw", "charge_limit_kw", "discharge_limit_kw"), rated_kw
        )
        self._charge_kw = self._discharge_kw = rated_kw

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault.kind == "reboot":
            self.power_on()
        elif fault.kind == "trip":
            self.running = "start" not in self.profile.actions

    def values(self) -> Values:
        unit, faults = self.unit, self.faults
        power_kw, charge_kw, discharge_kw = unit.power_kw, self._charge_kw, self._discharge_kw
        if unit.charge_limit_kw < charge_kw:
            charge_kw = unit.charge_limit_kw
        if unit.discharge_limit_kw < discharge_kw:
            discharge_kw = unit.discharge_limit_kw
        values: Values = {
            "power_kw": power_kw,
            "soc": unit.soc,
            "heartbeat": self.surroundings.time_s // 1,
            "running": self.is_delivering(),
            "fault": self.tripped,
            "grid_connected": True,
            "control_enabled": self.enabled,
            "charge_limit_kw": charge_kw,
            "discharge_limit_kw": discharge_kw,
        }
        if self.has_revert_timer:
            values["revert_s"] = self._revert_s
        if faults:
            derated_kw = self.derated_kw()
            values["charge_limit_kw"] = min(charge_kw, derated_kw)
            values["discharge_limit_kw"] = min(discharge_kw, derated_kw)
            values["power_kw"] = -power_kw if "sign-flip" in faults else power_kw
            values["soc"] = self.reported_soc()
            values["grid_connected"] = "grid-loss" not in faults
        return values

    def details(self) -> Values:
        rated_kw = self.settings.power_kw
        return {
            **dict.fromkeys(("rated_kw", "rated_charge_kw", "rated_discharge_kw"), rated_kw),
            "energy_kwh": self.settings.energy_kwh,
            "available_kwh": self.unit.stored_kwh,
            "soh": 1.0,
            "temperature_c": self.unit.temperature_c,
            "alarms": self.tripped,
            "limit_kw": min(self._limits_kw["limit_kw"], self.derated_kw()),
            "voltage_v": self.unit.voltage_v,
            "frequency_hz": self.sensed_frequency_hz(),
            "local_control": False,
            "setpoint_kw": self.setpoint_kw,
            "setpoint_share": self._share,
            "setpoint_in_kw": self._in_kw,
            "revert_setpoint_kw": self._revert_setpoint_kw,
            "revert_left_s": self._revert_left_s if math.isfinite(self._revert_left_s) else 0.0,
        }

    def write(self, quantity: str, value: float) -> None:
        if quantity == "setpoint_kw":
            self.setpoint_kw = value
            self._take_setpoint(value)
        elif quantity == "setpoint_share":
            self._share = value
            self._take_setpoint(value * self.settings.power_kw)
        elif quantity == "revert_s":
            self._revert_s, self._revert_left_s = value, value or math.inf
        elif quantity == "setpoint_in_kw":
            self._in_kw = bool(value)
        elif quantity == "revert_setpoint_kw":
            self._revert_setpoint_kw = value
        elif quantity == "control_enabled":
            self.enabled = bool(value)
        elif quantity in self._limits_kw:
            limits_kw = self._limits_kw
            limits_kw[quantity] = min(value, self.settings.power_kw)
            self._charge_kw = min(limits_kw["limit_kw"], limits_kw["charge_limit_kw"])
            self._discharge_kw = min(limits_kw["limit_kw"], limits_kw["discharge_limit_kw"])

    def perform(self, action: ActionName) -> None:
        super().perform(action)
        if action == "enable":
            self.enabled = True
        elif action == "start":
            self.running = not self.tripped
        elif action == "release" and "enable" in self.profile.actions:
            self.enabled = False
        elif action == "stop" or (action == "release" and "start" in self.profile.actions):
            self.running = False

    def is_delivering(self) -> bool:
        if self.tripped and self.is_tripped():
            return False
        if self.faults and ("grid-loss" in self.faults or "reboot" in self.faults):
            return False
        return self.running and (self.bms is None or self.bms.is_connected())

    def advance(self, duration_s: float) -> float:
        """Runs the unit, and returns its energy in kW·s."""
        energy_kws = 0.0
        if self._revert_left_s < duration_s:
            energy_kws = self._drive(self._revert_left_s)
            duration_s -= self._revert_left_s
            self.setpoint_kw, self._share = self._revert_setpoint_kw, 0.0
            self._revert_left_s = math.inf
        self._revert_left_s -= duration_s
        return energy_kws + self._drive(duration_s)

    def _drive(self, duration_s: float) -> float:
        target_kw = self.setpoint_kw if self._in_kw else self._share * self.settings.power_kw
        if not self.enabled:
            target_kw = 0.0
        elif self.faults or not -self._charge_kw <= target_kw <= self._discharge_kw:
            limit_kw = self.derated_kw()
            target_kw = min(
                max(target_kw, -self._charge_kw, -limit_kw), self._discharge_kw, limit_kw
            )
        return self.unit.advance(target_kw, duration_s, self.is_delivering()) * duration_s

    def _take_setpoint(self, power_kw: float) -> None:
        self._revert_left_s = self._revert_s or math.inf
        size_kw = abs(power_kw) - _ROUNDING_KW
        if size_kw > self.told_limit_kw or (self.bms and size_kw > self.bms.told_limit_kw):
            self.setpoints_beyond_limit += 1
