"""No SoC control: follow the signal until a limit stops the units."""

from controller.control.dispatch.room import Room


class Follow:
    def start_memory(self) -> list[float]:
        return []

    def request_kw(self, asked_kw: float, room: Room, memory: list[float]) -> float:
        return asked_kw
