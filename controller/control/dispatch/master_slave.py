"""Master-slave: in each group the strongest unit works first, and the next only at its limit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from controller.control.dispatch.fleet import Fleet
from controller.control.dispatch.qp import Vector
from controller.control.dispatch.water_filling import fill

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


class MasterSlave(Fleet):
    """Groups share by rated power. Units of equal rating queue in the site file's order."""

    def __init__(self, members: dict[int, UnitSettings]) -> None:
        super().__init__(members)
        self._group_kw = np.bincount(self._group, self._rated_kw).astype(float)
        self._queue = np.argsort(-self._rated_kw, kind="stable").tolist()

    def _spread(self, amount_kw: float, free_kw: Vector, discharging: bool) -> Vector:
        group_free_kw = np.bincount(self._group, free_kw).astype(float)
        left_kw = fill(amount_kw, self._group_kw, np.zeros_like(group_free_kw), group_free_kw)
        moved_kw = np.zeros_like(free_kw)
        for unit in self._queue:
            group = self._group[unit]
            moved_kw[unit] = min(left_kw[group], free_kw[unit])
            left_kw[group] -= moved_kw[unit]
        return moved_kw
