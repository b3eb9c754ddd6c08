"""A solar or wind inverter that can be turned down."""

import math
from array import array
from collections.abc import Sequence

from controller.control.snapshot import Values
from firmware_bridge.profile import ActionName, Profile
from hil.devices.base import Emulated, Surroundings
from hil.scenario.faults import Fault


class Inverter(Emulated):
    """It gives what is available, up to a limit that lapses with its revert timer."""

    def __init__(
        self,
        profile: Profile,
        surroundings: Surroundings,
        rated_kw: float,
        available_kw: Sequence[float],
    ) -> None:
        super().__init__(profile, surroundings)
        self.withheld_kws = array("d", bytes(8 * len(available_kw)))  # in each tick
        self._rated_kw = rated_kw
        self._available_kw = available_kw
        self._power_on()

    def values(self) -> Values:
        available_kw = self._available_kw[self.surroundings.tick % len(self._available_kw)]
        return {
            "power_kw": min(available_kw, self._limit_in_force_kw()),
            "available_kw": max(available_kw, 0.0),
            "control_enabled": self._enabled,
            "heartbeat": self.surroundings.time_s // 1,
        }

    def details(self) -> Values:
        return {
            "rated_kw": self._rated_kw,
            "setpoint_kw": self._limit_kw,
            "setpoint_share": self._limit_kw / self._rated_kw,
            "revert_s": self._revert_s,
        }

    def full_scale(self) -> dict[str, float]:
        return {"kw": 1.5 * self._rated_kw}

    def write(self, quantity: str, value: float) -> None:
        if quantity in ("setpoint_kw", "setpoint_share"):
            self._limit_kw = value * (self._rated_kw if quantity == "setpoint_share" else 1.0)
        elif quantity == "revert_s":
            self._revert_s = value
        elif quantity == "control_enabled":
            self._enabled = bool(value)
        self._reverts_s = self.surroundings.time_s + (self._revert_s or math.inf)

    def perform(self, action: ActionName) -> None:
        if action in ("enable", "release") and "enable" in self.profile.actions:
            self._enabled = action == "enable"

    def begin_fault(self, fault: Fault) -> None:
        super().begin_fault(fault)
        if fault.kind == "reboot":
            self._power_on()

    def advance(self, duration_s: float) -> float:
        """Returns the power that it withholds, in kW."""
        tick = self.surroundings.tick
        if self.surroundings.time_s >= self._reverts_s:
            self._power_on()
        withheld_kw = self._available_kw[tick % len(self._available_kw)] - self._limit_in_force_kw()
        if withheld_kw <= 0:
            return 0.0
        if tick < len(self.withheld_kws):
            self.withheld_kws[tick] += withheld_kw * duration_s
        return withheld_kw

    def _limit_in_force_kw(self) -> float:
        return self._limit_kw if self._enabled else self._rated_kw

    def _power_on(self) -> None:
        self._enabled = "enable" not in self.profile.actions
        self._limit_kw = self._rated_kw
        self._revert_s = self.profile.watchdog_s or 0.0
        self._reverts_s = math.inf
