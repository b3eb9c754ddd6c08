"""Spending scarce energy so as to lose the least score.

Energy that the site lacks is error whenever it is withheld. But a site that runs into its limit
stops answering the signal altogether, and loses correlation and delay as well as precision. One
that eases off early keeps answering every move, only more weakly.
"""

import math

from controller.control.dispatch.room import Room, clamp

# Easing off starts when the energy left would carry the full capacity for less than this,
RESERVE_S = 80.0
# or, in a small store, at this share of its usable energy.
RESERVE_SHARE = 0.25
# In this last part of the reserve an offset leans away from the limit,
LEAN_SHARE = 0.3
# growing to this share of the capacity at the limit itself.
LEAN = 0.1


class KeepScore:
    """A function of the signal and the energy left: a steady signal gets a smooth response."""

    def __init__(self, capacity_kw: float) -> None:
        self._capacity_kw = capacity_kw
        self._reserve_kwh = capacity_kw * RESERVE_S / 3600

    def start_memory(self) -> list[float]:
        return []

    def request_kw(self, asked_kw: float, room: Room, memory: list[float]) -> float:
        share = room.regulation_share
        give_kwh, take_kwh = (
            clamp(room.discharge_kwh, 0.0, math.inf),
            clamp(room.charge_kwh, 0.0, math.inf),
        )
        reserve_kwh = clamp(RESERVE_SHARE * (give_kwh + take_kwh), 0.0, self._reserve_kwh * share)
        if give_kwh < reserve_kwh:
            return self._near_empty_kw(asked_kw, give_kwh / reserve_kwh, share)
        if take_kwh < reserve_kwh:
            return -self._near_empty_kw(-asked_kw, take_kwh / reserve_kwh, share)
        return asked_kw

    def _near_empty_kw(self, asked_kw: float, left: float, share: float) -> float:
        """`left` is the share of the reserve that remains. Near full is the mirror image."""
        # Under the square root a steady request fades linearly in time, like steady braking.
        eased_kw = asked_kw * math.sqrt(left) if asked_kw > 0 else asked_kw
        lean_kw = LEAN * self._capacity_kw * share * max(1 - left / LEAN_SHARE, 0.0)
        return clamp(eased_kw - lean_kw, -self._capacity_kw, self._capacity_kw)
