"""The usage in a whole recording, counted at once."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from controller.wear.usage import POWER_CLASSES, Usage, Work

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

Array = NDArray[np.float64]


def usage_of(
    unit: UnitSettings, step_s: float, power_kw: Array, soc: Array, cell_c: Array | None = None
) -> Usage:
    """`cell_c` may be coarser than the others: its samples are spread evenly over them."""
    if not len(soc):
        return Usage()
    if cell_c is None:
        cell_c = np.array([unit.wear.assumed_c])
    step_h = step_s / 3600
    hours = len(soc) * step_h
    usage = Usage(hours, hours * float(soc.mean()), hours * float(cell_c.mean()), float(soc[-1]))

    magnitude_kw = np.abs(power_kw[power_kw != 0])
    places = (POWER_CLASSES * np.sqrt(magnitude_kw / unit.power_kw)).astype(np.intp)
    steps, sums_kw = np.bincount(places), np.bincount(places, magnitude_kw)
    for place in np.flatnonzero(steps).tolist():
        usage.work[place] = Work(float(steps[place]) * step_h, float(sums_kw[place]) * step_h)

    turns, noise = _turns(soc), unit.wear.smallest_cycle
    turn_c = np.interp(turns, np.linspace(0, len(soc), len(cell_c)), cell_c)
    for level, temperature_c in zip(soc[turns].tolist(), turn_c.tolist(), strict=True):
        if cycles := usage.rainflow.add(level, temperature_c, noise):
            usage.add_cycles(cycles)
    return usage


def _turns(values: Array) -> NDArray[np.intp]:
    """Both ends, and each place at which the values stop or start rising."""
    rising = values[1:] > values[:-1]
    return np.concatenate(([0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [len(values) - 1]))
