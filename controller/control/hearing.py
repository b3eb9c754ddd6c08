"""Deciding whether a device's values can be trusted."""

from collections.abc import Mapping
from typing import NamedTuple

from controller.control.snapshot import Reading
from controller.control.state import Hearing

_HEARTBEAT_GRACE_S = 1.5  # heartbeats count seconds
_ABSENT = 0.0  # stands in for a quantity that the profile does not have


class Essential(NamedTuple):
    """A quantity without which a reading is useless, and its plausible range."""

    quantity: str
    lowest: float
    highest: float


class Listener:
    __slots__ = ("_essentials", "_grace_s", "_stale_s", "device")

    def __init__(self, device: str, essentials: tuple[Essential, ...], stale_s: float) -> None:
        self.device = device
        self._essentials = [(e.quantity, float(e.lowest), float(e.highest)) for e in essentials]
        self._stale_s = stale_s
        self._grace_s = max(_HEARTBEAT_GRACE_S, stale_s / 2)

    def hear(
        self, known: Hearing, readings: Mapping[str, Reading], now_s: float, should_move: bool
    ) -> bool:
        """Takes in the latest reading. Returns False once the device counts as lost.

        A device without a heartbeat is frozen when nothing changes although it `should_move`.
        """
        reading = readings[self.device]
        asked_s = now_s - reading.age_s
        values = reading.values
        if reading.age_s and (asked_s <= known.trusted_s + 1e-3 or not values):
            known.doubt = reading.problem or known.doubt
            return now_s - known.trusted_s <= self._stale_s

        for quantity, lowest, highest in self._essentials:
            value = values.get(quantity, _ABSENT)
            if value is None or not (value >= lowest and value <= highest):
                known.doubt = (
                    f"it gives no {quantity}"
                    if value is None
                    else f"its {quantity} of {value:g} is implausible"
                )
                return now_s - known.trusted_s <= self._stale_s

        heartbeat = values.get("heartbeat")
        if heartbeat is None:
            if not should_move or values != known.values:
                known.changed_s = asked_s
        elif heartbeat != known.heartbeat:
            known.heartbeat, known.changed_s = heartbeat, asked_s
        if asked_s - known.changed_s > self._grace_s:
            known.doubt = "its values are frozen"
        else:
            known.values, known.trusted_s, known.doubt = values, asked_s, ""
        return now_s - known.trusted_s <= self._stale_s

    def why_lost(self, known: Hearing) -> str:
        return f"{self.device} is not heard: {known.doubt or 'it has not answered in time'}"
