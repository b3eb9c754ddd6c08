"""Ways to follow a regulation signal with limited energy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from controller.control.dispatch.room import Room
from controller.control.services.soc_control.follow import Follow
from controller.control.services.soc_control.moving_average import MovingAverage
from controller.control.services.soc_control.score import KeepScore

if TYPE_CHECKING:
    from controller.site.regulation import RegulationSettings
    from controller.site.storage import UnitSettings


class SocControl(Protocol):
    def start_memory(self) -> list[float]: ...

    def request_kw(self, asked_kw: float, room: Room, memory: list[float]) -> float:
        """The power to deliver when the signal asks for `asked_kw`."""


def make_soc_control(
    settings: RegulationSettings, units: dict[str, UnitSettings], period_s: float
) -> SocControl:
    match settings.soc_control:
        case "score":
            return KeepScore(settings.capacity_kw)
        case "follow":
            return Follow()
        case "moving-average":
            return MovingAverage(settings, list(units.values()), period_s)
