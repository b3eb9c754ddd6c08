"""A pool: the units, batteries or supercapacitors, that deliver one total together."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import MutableSequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from controller.control.dispatch.base import Dispatcher
from controller.control.dispatch.qp import Vector
from controller.control.dispatch.room import Room

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

# Below this share of the pool's rating, a total counts as equal to a bound.
_ROUNDING = 1e-9


class Pool(Protocol):
    def span_kw(self, room: Room) -> tuple[float, float, float]:
        """The pool's lowest, highest and previous power."""

    def energy_kwh(self, room: Room) -> tuple[float, float]:
        """What the units in service hold above their lower SoC limit, and could hold."""

    def divide(self, total_kw: float, room: Room) -> list[float]:
        """The members' setpoints."""


class SingleUnit:
    """A pool with nothing to divide, spared the cost of arrays."""

    def __init__(self, index: int, unit: UnitSettings) -> None:
        self._index = index
        self._soc_min = unit.soc_min
        self._capacity_kwh = unit.energy_kwh
        self._usable_kwh = unit.energy_kwh * (unit.soc_max - unit.soc_min)

    def span_kw(self, room: Room) -> tuple[float, float, float]:
        index = self._index
        return room.low_kw[index], room.high_kw[index], room.previous_kw[index]

    def energy_kwh(self, room: Room) -> tuple[float, float]:
        return (room.soc[self._index] - self._soc_min) * self._capacity_kwh, self._usable_kwh

    def divide(self, total_kw: float, room: Room) -> list[float]:
        return [min(max(total_kw, room.low_kw[self._index]), room.high_kw[self._index])]


class Fleet(Dispatcher, ABC):
    """A pool whose units all move the same way. A sharing rule supplies `_spread`.

    Each unit starts at rest, the power nearest zero that its bounds allow, and moves from there
    only towards the total. So no rule can set units against each other unless their bounds do.
    """

    def __init__(self, members: dict[int, UnitSettings]) -> None:
        """`members` maps a unit's place in the room to its settings."""
        places, units = list(members), list(members.values())
        adjacent = places == list(range(places[0], places[-1] + 1))
        self._places = slice(places[0], places[-1] + 1) if adjacent else np.array(places)
        self._rated_kw = np.array([unit.power_kw for unit in units])
        self._capacity_kwh = np.array([unit.energy_kwh for unit in units])
        self._soc_min = np.array([unit.soc_min for unit in units])
        self._window = np.array([unit.soc_max - unit.soc_min for unit in units])
        names = [unit.group or unit.kind for unit in units]
        self._group = np.unique(names, return_inverse=True)[1]
        self._rounding_kw = _ROUNDING * float(self._rated_kw.sum())
        # A dot product with ones is twice as quick as sum(), and arrays are quicker than scalars.
        self._ones, self._zeros = np.ones(len(units)), np.zeros(len(units))

    @abstractmethod
    def _spread(self, amount_kw: float, free_kw: Vector, sign: float, room: Room) -> Vector:
        """How far each unit moves from rest: at most `free_kw`, and `amount_kw` in all.

        `sign` is 1 towards discharge and -1 towards charge. 0 < amount_kw < sum(free_kw).
        """

    def share(self, request_kw: float, room: Room, memory: list[float]) -> list[float]:
        return self.divide(request_kw, room)

    def divide(self, total_kw: float, room: Room) -> list[float]:
        low_kw, high_kw = self._view(room.low_kw), self._view(room.high_kw)
        rest_kw = np.minimum(np.maximum(low_kw, self._zeros), high_kw)
        change_kw = total_kw - float(rest_kw.dot(self._ones))
        free_kw = high_kw - rest_kw if change_kw > 0 else rest_kw - low_kw
        if abs(change_kw) <= self._rounding_kw:
            power_kw = rest_kw
        elif abs(change_kw) >= free_kw.dot(self._ones) - self._rounding_kw:
            power_kw = high_kw if change_kw > 0 else low_kw
        elif change_kw > 0:
            moved_kw = np.maximum(self._spread(change_kw, free_kw, 1.0, room), self._zeros)
            power_kw = np.minimum(rest_kw + moved_kw, high_kw)
        else:
            moved_kw = np.maximum(self._spread(-change_kw, free_kw, -1.0, room), self._zeros)
            power_kw = np.maximum(rest_kw - moved_kw, low_kw)
        setpoints_kw: list[float] = power_kw.tolist()
        return setpoints_kw

    def span_kw(self, room: Room) -> tuple[float, float, float]:
        return self._sum(room.low_kw), self._sum(room.high_kw), self._sum(room.previous_kw)

    def energy_kwh(self, room: Room) -> tuple[float, float]:
        serving_kwh = self._serving_kwh(room)
        stored_kwh = serving_kwh.dot(self._view(room.soc) - self._soc_min)
        return float(stored_kwh), float(serving_kwh.dot(self._window))

    def _serving_kwh(self, room: Room) -> Vector:
        """Each unit's capacity, or zero while it is out."""
        return np.sign(self._view(room.high_kw) - self._view(room.low_kw)) * self._capacity_kwh

    def _sum(self, values: MutableSequence[float]) -> float:
        return float(self._view(values).dot(self._ones))

    def _view(self, values: MutableSequence[float]) -> Vector:
        return np.asarray(values)[self._places]
