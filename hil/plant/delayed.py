"""A unit whose converter has a dead time."""

from collections import deque

from controller.site.storage import UnitSettings
from hil.plant.settings import UnitPhysics
from hil.plant.unit import PlantUnit

_ROUNDING_S = 1e-9


def plant_unit(settings: UnitSettings, physics: UnitPhysics, soc: float) -> PlantUnit:
    return (DelayedUnit if physics.dead_time_s else PlantUnit)(settings, physics, soc)


class DelayedUnit(PlantUnit):
    """Setpoints wait. A stop or a trip still acts at once."""

    def __init__(self, settings: UnitSettings, physics: UnitPhysics, soc: float) -> None:
        super().__init__(settings, physics, soc)
        self._waiting = deque([(0.0, physics.dead_time_s)])  # each target, and for how long

    def advance(self, target_kw: float, duration_s: float, running: bool = True) -> float:
        if duration_s <= _ROUNDING_S:
            return self.power_kw
        self._waiting.append((target_kw, duration_s))
        energy_kws, left_s = 0.0, duration_s
        while left_s > _ROUNDING_S:
            due_kw, lasts_s = self._waiting.popleft()
            if lasts_s > left_s + _ROUNDING_S:
                self._waiting.appendleft((due_kw, lasts_s - left_s))
                lasts_s = left_s
            energy_kws += super().advance(due_kw, lasts_s, running) * lasts_s
            left_s -= lasts_s
        return energy_kws / duration_s
