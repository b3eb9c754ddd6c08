"""Following a grid operator's regulation signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room

if TYPE_CHECKING:
    from controller.site.regulation import RegulationSettings
    from controller.site.storage import UnitSettings


class Regulation:
    def __init__(
        self, settings: RegulationSettings, units: dict[str, UnitSettings], period_s: float
    ) -> None:
        self._capacity_kw = settings.capacity_kw

    def start_memory(self) -> list[float]:
        return []

    def request_kw(self, signal: float | None, room: Room, memory: list[float]) -> float:
        return 0.0 if signal is None else signal * self._capacity_kw
