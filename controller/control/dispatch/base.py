"""What every sharing method offers to the step."""

from abc import ABC, abstractmethod

from controller.control.dispatch.room import Room


class Dispatcher(ABC):
    """Shares a request among the units. Only `memory` carries results from tick to tick."""

    fell_back: bool = False  # in the last share, a closed form stood in for a failed solve
    solve_ns: int = 0  # what the last share spent updating and solving QPs

    def start_memory(self) -> list[float]:
        return []

    @abstractmethod
    def share(self, request_kw: float, room: Room, memory: list[float]) -> list[float]:
        """One setpoint per unit, in bounds, summing to the request as nearly as those allow."""
