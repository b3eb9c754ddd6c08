"""Measurements in the place of the plant's physics. The controller still meets emulators."""

from collections.abc import Mapping

from controller.control.snapshot import Values
from controller.site.storage import UnitSettings
from hil.devices.base import Emulated
from hil.plant.settings import UnitPhysics
from hil.plant.unit import PlantUnit

_AT_ONCE = {"lag_s": 0.0, "ramp_kw_per_s": 1e12}


class MeasuredUnit(PlantUnit):
    """Power, SoC and limits are the device's. Voltage and losses are modelled from them."""

    def __init__(
        self, settings: UnitSettings, physics: UnitPhysics, measured: Mapping[str, float]
    ) -> None:
        super().__init__(settings, physics.model_copy(update=_AT_ONCE), measured["soc"])
        self.target_kw = 0.0
        self.take(measured)

    def take(self, measured: Mapping[str, float]) -> None:
        self._measured = measured
        self.power_kw = measured["power_kw"]
        self.soc = self._pack.soc = min(max(measured["soc"], 0.0), 1.0)
        self.charge_limit_kw = measured["charge_limit_kw"]
        self.discharge_limit_kw = measured["discharge_limit_kw"]

    def advance(self, target_kw: float, duration_s: float, running: bool = True) -> float:
        self.target_kw = target_kw if running else 0.0
        super().advance(self.power_kw, duration_s)
        self.take(self._measured)
        return self.power_kw


class MeasuredMeter(Emulated):
    """The emulated meter, which also sees what else is behind a real one."""

    def __init__(self, emulated: Emulated, rest_kw: float) -> None:
        super().__init__(emulated.profile, emulated.surroundings)
        self.faults = emulated.faults
        self.rest_kw = rest_kw  # the real meter's power, without that of the real units
        self._emulated = emulated

    def values(self) -> Values:
        self._emulated.faults = self.faults
        values = self._emulated.values()
        rest_kw = -self.rest_kw if "sign-flip" in self.faults else self.rest_kw
        return values | {"power_kw": (values["power_kw"] or 0.0) + rest_kw}

    def details(self) -> Values:
        return self._emulated.details()

    def full_scale(self) -> dict[str, float]:
        scales = self._emulated.full_scale()
        return scales | {"kw": scales["kw"] + 4 * abs(self.rest_kw)}
