"""The usage in a whole recording, counted from its arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from controller.wear.usage import POWER_CLASSES, Usage, Work

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

Array = NDArray[np.float64]
_BLOCK = 16_384  # steps counted at a time, so that a year needs no more memory than a day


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

    cell_places = np.linspace(0, len(soc), len(cell_c))
    for first in range(0, len(soc), _BLOCK):
        _add_work(usage, unit, np.abs(power_kw[first : first + _BLOCK]), step_h)
        turns = first + _turns(soc[first : first + _BLOCK])
        turn_c = np.interp(turns, cell_places, cell_c)
        for level, temperature_c in zip(soc[turns].tolist(), turn_c.tolist(), strict=True):
            if cycles := usage.rainflow.add(level, temperature_c, unit.wear.smallest_cycle):
                usage.add_cycles(cycles)
    return usage


def _add_work(usage: Usage, unit: UnitSettings, magnitude_kw: Array, step_h: float) -> None:
    magnitude_kw = magnitude_kw[magnitude_kw > 0]
    places = (POWER_CLASSES * np.sqrt(magnitude_kw / unit.power_kw)).astype(np.intp)
    steps, sums_kw = np.bincount(places), np.bincount(places, magnitude_kw)
    for place in np.flatnonzero(steps).tolist():
        work = usage.work.setdefault(place, Work())
        work.hours += float(steps[place]) * step_h
        work.energy_kwh += float(sums_kw[place]) * step_h


def _turns(values: Array) -> NDArray[np.intp]:
    """Both ends, and each place at which the values stop or start rising."""
    rising = values[1:] > values[:-1]
    return np.concatenate(([0], np.flatnonzero(rising[1:] != rising[:-1]) + 1, [len(values) - 1]))
