"""A battery management system: contactor, SoC and live current limits."""

from controller.control.snapshot import Values
from controller.site.storage import UnitSettings
from firmware_bridge.profile import ActionName, Profile
from hil.devices.base import Surroundings
from hil.devices.store import StoreDevice
from hil.plant.unit import PlantUnit
from hil.scenario.faults import Fault

_ROUNDING_ROOM = 0.999  # the voltage's register may round up


class Bms(StoreDevice):
    def __init__(
        self, profile: Profile, surroundings: Surroundings, unit: PlantUnit, settings: UnitSettings
    ) -> None:
        super().__init__(profile, surroundings, unit, settings)
        self._closed = True

    def power_on(self) -> None:
        self._closed = "connect" not in self.profile.actions

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault.kind in ("reboot", "trip"):
            self.power_on()

    def is_connected(self) -> bool:
        return self._closed and not (self.tripped and self.is_tripped())

    def perform(self, action: ActionName) -> None:
        super().perform(action)
        if action in ("connect", "stop"):
            self._closed = action == "connect" and not self.tripped

    def values(self) -> Values:
        unit = self.unit
        voltage_v, charge_a, discharge_a = (
            unit.voltage_v,
            unit.charge_limit_a,
            unit.discharge_limit_a,
        )
        values: Values = {
            "soc": unit.soc,
            "heartbeat": self.surroundings.time_s // 1,
            "connected": self.is_connected(),
            "fault": self.tripped,
            "voltage_v": voltage_v,
            "power_kw": unit.dc_power_kw,
            "charge_limit_a": charge_a,
            "discharge_limit_a": discharge_a,
        }
        if self.faults:
            values["soc"] = self.reported_soc()
            values["power_kw"] = self._sign() * unit.dc_power_kw
        if "derate" in self.faults:
            derated_a = 1e3 * self.derated_kw() / voltage_v * _ROUNDING_ROOM
            values["charge_limit_a"] = min(charge_a, derated_a)
            values["discharge_limit_a"] = min(discharge_a, derated_a)
        return values

    def details(self) -> Values:
        unit, rated_kw = self.unit, self.settings.power_kw
        limits_a = {"charge": unit.charge_limit_a, "discharge": unit.discharge_limit_a}
        most_kw = self.derated_kw() if "derate" in self.faults else 1.25 * rated_kw
        return {
            **{
                f"{way}_limit_kw": min(a * unit.voltage_v / 1e3, most_kw)
                for way, a in limits_a.items()
            },
            **{f"{way}_forbidden": a <= 0 for way, a in limits_a.items()},
            "rated_charge_kw": rated_kw,
            "rated_discharge_kw": rated_kw,
            "energy_kwh": self.settings.energy_kwh,
            "available_kwh": unit.stored_kwh,
            "soh": 1.0,
            "temperature_c": unit.temperature_c,
            "soc_min": self.settings.soc_min,
            "soc_max": self.settings.soc_max,
            "alarms": self.tripped,
            "current_a": self._sign() * unit.current_a,
        }

    def _sign(self) -> float:
        return -1.0 if "sign-flip" in self.faults else 1.0
