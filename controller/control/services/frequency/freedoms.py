"""The German degrees of freedom: leeway in the response, used to steer the SoC."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.services.frequency.state import GradientState
from controller.markets.frequency.products import OVERFULFILMENT

if TYPE_CHECKING:
    from controller.site.frequency import FreedomSettings

NEAR_TARGET = 0.02  # of the usable energy; closer than this, no freedom is used
_OF_TIME_ALLOWED = 0.8  # the rest is left to the tick and the converter


class Freedoms:
    def __init__(self, settings: FreedomSettings, full_response_s: float, period_s: float) -> None:
        self._settings = settings
        self._delay_s = _OF_TIME_ALLOWED * full_response_s - period_s

    def share(
        self, own: GradientState, owed: float, curve: float, helpful: int, elapsed_s: float
    ) -> float:
        """`curve` ignores the deadband. `helpful` is 1 to favour discharge, -1 charge, or 0."""
        settings, share = self._settings, owed
        if settings.deadband and not owed and curve * helpful > 0:
            share = curve
        if settings.overfulfil and owed * helpful > 0:
            share *= OVERFULFILMENT
        if not settings.gradient or self._delay_s <= 0:
            return share
        gap = share - own.share
        # The ramp never slows down, so each change is through within the delay.
        own.per_s = max(own.per_s, abs(gap) / self._delay_s)
        if gap * helpful >= 0 or abs(gap) <= own.per_s * elapsed_s:
            own.share, own.per_s = share, 0.0
        else:
            own.share -= helpful * own.per_s * elapsed_s
        return own.share
