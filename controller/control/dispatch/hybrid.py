"""A site with both batteries and supercapacitors: split between the pools, then divide in each."""

from typing import Protocol

from controller.control.dispatch.base import Dispatcher
from controller.control.dispatch.pool import Pool
from controller.control.dispatch.room import Room, clamp
from controller.control.dispatch.solving import Solving


class Split(Protocol):
    """A rule for the batteries' part of the request."""

    def start_memory(self) -> list[float]: ...

    def battery_kw(
        self,
        request_kw: float,
        previous_kw: float,
        low_kw: float,
        high_kw: float,
        stored_kwh: float,
        usable_kwh: float,
        memory: list[float],
    ) -> float:
        """The powers are the battery pool's; the energies are the supercapacitor pool's.

        Any power from `low_kw` to `high_kw` leaves the supercapacitors a rest that they can take.
        """


class Hybrid(Dispatcher):
    """Tracking comes first: the split may only choose among powers that meet the request."""

    def __init__(
        self, split: Split, batteries: Pool, supercaps: Pool, places: list[int], solving: Solving
    ) -> None:
        """`places` holds the batteries' places in the room, then the supercapacitors'."""
        self._split = split
        self._batteries = batteries
        self._supercaps = supercaps
        self._solving = solving
        order = sorted(range(len(places)), key=places.__getitem__)
        self._order = None if order == sorted(order) else order

    def start_memory(self) -> list[float]:
        return self._split.start_memory()

    def share(self, request_kw: float, room: Room, memory: list[float]) -> list[float]:
        solving = self._solving
        solving.failed, solving.spent_ns = False, 0
        battery_kw = self._battery_kw(request_kw, room, memory)
        setpoints_kw = self._batteries.divide(battery_kw, room)
        setpoints_kw += self._supercaps.divide(request_kw - battery_kw, room)
        self.fell_back, self.solve_ns = solving.failed, solving.spent_ns
        return setpoints_kw if self._order is None else [setpoints_kw[i] for i in self._order]

    def _battery_kw(self, request_kw: float, room: Room, memory: list[float]) -> float:
        least_kw, most_kw, previous_kw = self._batteries.span_kw(room)
        fast_low_kw, fast_high_kw, _ = self._supercaps.span_kw(room)
        low_kw = clamp(request_kw - fast_high_kw, least_kw, most_kw)
        high_kw = clamp(request_kw - fast_low_kw, least_kw, most_kw)
        if room.supercap_kw is not None:
            return clamp(request_kw - room.supercap_kw, low_kw, high_kw)
        stored_kwh, usable_kwh = self._supercaps.energy_kwh(room)
        wanted_kw = self._split.battery_kw(
            request_kw, previous_kw, low_kw, high_kw, stored_kwh, usable_kwh, memory
        )
        return clamp(wanted_kw, low_kw, high_kw)
