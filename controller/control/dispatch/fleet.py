"""A pool of any number of units, worked on as arrays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from controller.control.dispatch.base import Dispatcher
from controller.control.dispatch.qp import Vector
from controller.control.dispatch.room import Room

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

# Within this share of the pool's rating, a total counts as equal to a bound.
_ROUNDING = 1e-9


class Members:
    """Some units' part of a room, as arrays."""

    def __init__(self, room: Room, places: list[int]) -> None:
        self.room = room
        columns = room.low_kw, room.high_kw, room.previous_kw, room.soc, room.scheduled_soc
        whole: list[Vector] = [np.asarray(column) for column in columns]
        # Neighbours are a live view, which costs nothing per tick. Scattered units are a copy.
        self.is_live = places[-1] - places[0] == len(places) - 1
        self._index = slice(places[0], places[-1] + 1) if self.is_live else np.array(places)
        self._whole = whole
        self.refresh()

    def refresh(self) -> None:
        self.low_kw, self.high_kw, self.previous_kw, self.soc, self.scheduled_soc = [
            column[self._index] for column in self._whole
        ]


class Fleet(Dispatcher, ABC):
    """A pool whose units all move the same way. A sharing rule supplies `_spread`.

    Each unit starts at rest, the power nearest zero that its bounds allow, and moves from there
    only towards the total. So no rule can set units against each other unless their bounds do.
    """

    def __init__(self, members: dict[int, UnitSettings]) -> None:
        """`members` maps each unit's place in the room, in rising order, to its settings."""
        self._places, units = list(members), list(members.values())
        self._now = Members(Room(self._places[-1] + 1), self._places)
        self._rated_kw = np.array([unit.power_kw for unit in units])
        self._capacity_kwh = np.array([unit.energy_kwh for unit in units])
        self._soc_min = np.array([unit.soc_min for unit in units])
        self._window = np.array([unit.soc_max - unit.soc_min for unit in units])
        self._group = np.unique([unit.group or unit.kind for unit in units], return_inverse=True)[1]
        self._rounding_kw = _ROUNDING * float(self._rated_kw.sum())
        # A dot product with ones is quicker than sum(), and an array operand than a scalar.
        self._ones, self._zeros = np.ones(len(units)), np.zeros(len(units))

    @abstractmethod
    def _spread(self, amount_kw: float, free_kw: Vector, discharging: bool) -> Vector:
        """How far each unit moves from rest: at most `free_kw`, and `amount_kw` in all.

        0 < amount_kw < Σ free_kw. The units' present state is in `_now`.
        """

    def share(self, request_kw: float, room: Room, memory: list[float]) -> list[float]:
        return self.divide(request_kw, room)

    def divide(self, total_kw: float, room: Room) -> list[float]:
        now = self._look_at(room)
        rest_kw = np.minimum(np.maximum(now.low_kw, self._zeros), now.high_kw)
        change_kw = total_kw - float(rest_kw.dot(self._ones))
        discharging, amount_kw = change_kw > 0, abs(change_kw)
        free_kw = now.high_kw - rest_kw if discharging else rest_kw - now.low_kw
        if amount_kw <= self._rounding_kw:
            power_kw = rest_kw
        elif amount_kw + self._rounding_kw >= float(free_kw.dot(self._ones)):
            power_kw = now.high_kw if discharging else now.low_kw
        else:
            # A solver keeps its bounds only to a tolerance.
            moved_kw = np.maximum(self._spread(amount_kw, free_kw, discharging), self._zeros)
            if discharging:
                power_kw = np.minimum(rest_kw + moved_kw, now.high_kw)
            else:
                power_kw = np.maximum(rest_kw - moved_kw, now.low_kw)
        setpoints_kw: list[float] = power_kw.tolist()
        return setpoints_kw

    def span_kw(self, room: Room) -> tuple[float, float, float]:
        now, total = self._look_at(room), self._ones.dot
        return float(total(now.low_kw)), float(total(now.high_kw)), float(total(now.previous_kw))

    def energy_kwh(self, room: Room) -> tuple[float, float]:
        now = self._look_at(room)
        serving_kwh = self._capacity_kwh * (now.high_kw > now.low_kw)
        return float(serving_kwh.dot(now.soc - self._soc_min)), float(serving_kwh.dot(self._window))

    def _look_at(self, room: Room) -> Members:
        if room is not self._now.room:
            self._now = Members(room, self._places)
        elif not self._now.is_live:
            self._now.refresh()
        return self._now
