"""A store's temperature: one thermal mass, cooled toward the temperature of its room."""

from array import array
from math import exp

from hil.plant.settings import UnitPhysics

STEP_S = 30.0  # far below any store's thermal lag, and it spares the ticks in between


class Thermal:
    """The cooling is sized so that the heat at rated power ends in a rise of `rise_k`."""

    __slots__ = ("_heat_kwh", "_k_per_kw", "_physics", "history_c", "temperature_c")

    def __init__(self, physics: UnitPhysics, rated_heat_kw: float) -> None:
        self._physics = physics
        self._k_per_kw = physics.rise_k / rated_heat_kw if rated_heat_kw > 0 else 0.0
        self._heat_kwh = 0.0
        self.temperature_c = physics.room_c
        self.history_c = array("d", [physics.room_c])  # at even steps of STEP_S or a little more

    def advance(self, heat_kwh: float, duration_s: float) -> None:
        """`heat_kwh` is all the heat so far. What is new of it came evenly over `duration_s`."""
        heat_kw = (heat_kwh - self._heat_kwh) * 3600 / duration_s
        final_c = self._physics.room_c + self._k_per_kw * heat_kw
        left = exp(-duration_s / self._physics.thermal_lag_s)
        self.temperature_c = final_c + (self.temperature_c - final_c) * left
        self._heat_kwh = heat_kwh
        self.history_c.append(self.temperature_c)
