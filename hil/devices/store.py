"""What a converter and a BMS share: both watch a store, trip, and derate."""

from controller.site.storage import UnitSettings
from firmware_bridge.profile import ActionName, Profile
from hil.devices.base import Emulated, Surroundings
from hil.plant.unit import PlantUnit
from hil.scenario.faults import Fault

_DEFAULT_JUMP = 0.3


class StoreDevice(Emulated):
    def __init__(
        self, profile: Profile, surroundings: Surroundings, unit: PlantUnit, settings: UnitSettings
    ) -> None:
        super().__init__(profile, surroundings)
        self.unit = unit
        self.settings = settings
        self.tripped = False
        self.told_limit_kw = settings.power_kw  # the derating that the controller has been shown
        self._jump = 0.0

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault.kind == "trip":
            self.tripped = True
        elif fault.kind == "soc-jump":
            toward_far_end = -_DEFAULT_JUMP if self.unit.soc > 0.5 else _DEFAULT_JUMP
            self._jump = toward_far_end if fault.by is None else fault.by

    def perform(self, action: ActionName) -> None:
        if action == "reset" and "trip" not in self.faults:
            self.tripped = False

    def is_tripped(self) -> bool:
        if self.tripped and "reset" not in self.profile.actions:
            self.perform("reset")  # with no register for it, a device must recover by itself
        return self.tripped

    def reported_soc(self) -> float:
        if "soc-jump" in self.faults:
            return min(max(self.unit.soc + self._jump, 0.0), 1.0)
        return self.unit.soc

    def derated_kw(self) -> float:
        fault = self.faults.get("derate")
        if fault is None:
            return self.settings.power_kw
        return self.settings.power_kw / 2 if fault.limit_kw is None else fault.limit_kw

    def full_scale(self) -> dict[str, float]:
        power_kw, energy_kwh = self.settings.power_kw, self.settings.energy_kwh
        current_a = max(self.unit.charge_limit_a, self.unit.discharge_limit_a, 2 * power_kw)
        return {"kw": 1.25 * power_kw, "kwh": energy_kwh, "v": 1500.0, "a": 1.5 * current_a}
