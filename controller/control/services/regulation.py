"""Following a grid operator's regulation signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room
from controller.control.services.soc_control import make_soc_control

if TYPE_CHECKING:
    from controller.site.regulation import RegulationSettings
    from controller.site.storage import UnitSettings


class Regulation:
    """Turns the signal into a request, which the SoC control may bend to save energy."""

    def __init__(
        self, settings: RegulationSettings, units: dict[str, UnitSettings], period_s: float
    ) -> None:
        self._capacity_kw = settings.capacity_kw
        self._soc_control = make_soc_control(settings, units, period_s)

    def start_memory(self) -> list[float]:
        return self._soc_control.start_memory()

    def request_kw(self, signal: float | None, room: Room, memory: list[float]) -> float:
        """`signal` is per unit. While it is lost (None) nothing is asked, not even an offset."""
        if signal is None:
            return 0.0
        return self._soc_control.request_kw(signal * self._capacity_kw, room, memory)
