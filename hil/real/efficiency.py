"""A unit's efficiency, from its AC energy and the change of its SoC."""

import numpy as np

from controller.site.storage import UnitSettings
from hil.plant.settings import UnitPhysics
from hil.plant.unit import PlantUnit
from hil.real.steps import Step

_LEAST_CHANGES = 4
_PLAUSIBLE = (0.3, 1.02)


def measured_efficiency(step: Step, energy_kwh: float) -> float | None:
    """Only the moments at which the SoC reading changes count, so its resolution does not.

    None if it changed too seldom, or if the result shows that `energy_kwh` is wrong.
    """
    mean_kw = (step.power_kw[1:] + step.power_kw[:-1]) / 2
    ac_kwh = np.append(0.0, np.cumsum(mean_kw * np.diff(step.time_s))) / 3600
    is_on = step.power_kw * step.setpoint_kw >= 0.9 * step.setpoint_kw**2
    changes = 1 + np.flatnonzero((np.diff(step.soc) != 0) & is_on[1:] & is_on[:-1])
    if len(changes) < _LEAST_CHANGES or not step.setpoint_kw:
        return None
    store_per_ac = -np.polyfit(ac_kwh[changes], step.soc[changes] * energy_kwh, 1)[0]
    efficiency = float(1 / store_per_ac if step.setpoint_kw > 0 else store_per_ac)
    return efficiency if _PLAUSIBLE[0] <= efficiency <= _PLAUSIBLE[1] else None


def rated_efficiency(unit: UnitSettings, key: str, step: Step, measured: float) -> float:
    """The setting `key` with which the emulator has the measured efficiency at this step."""
    low, high, soc = _PLAUSIBLE[0], 1.0, float(np.mean(step.soc))
    duration_s = 1e-4 * 3600 * unit.energy_kwh / abs(step.setpoint_kw)
    at_once = UnitPhysics(lag_s=0.0, ramp_kw_per_s=1e12)
    for _ in range(20):
        middle = (low + high) / 2
        plant = PlantUnit(unit.model_copy(update={key: middle}), at_once, soc)
        ac_kwh = plant.advance(step.setpoint_kw, duration_s) * duration_s / 3600
        ratio = ac_kwh / ((soc - plant.soc) * unit.energy_kwh) if ac_kwh else 1.0
        efficiency = ratio if step.setpoint_kw > 0 else 1 / ratio
        low, high = (middle, high) if efficiency < measured else (low, middle)
    return middle
