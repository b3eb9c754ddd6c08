"""A pool: the units, batteries or supercapacitors, that deliver one total together."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from controller.control.dispatch.room import Room, clamp

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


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
        return [clamp(total_kw, room.low_kw[self._index], room.high_kw[self._index])]
