"""Deciding whether the meter's frequency can be trusted.

A frozen meter would hold our power still, and a still site gives a meter no reason to move. So when
nothing changes for a while, the response is nudged. A meter that misses the nudge is frozen.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.journal import Journal
from controller.control.services.frequency.state import SensorState
from controller.control.state import SITE_RUNNING, State

if TYPE_CHECKING:
    from controller.site.schema import Site

PLAUSIBLE_HZ = 3.0  # from nominal; no grid stays in one piece beyond it
_NUDGE_OF_RATING, _MOST_NUDGE_OF_CAPACITY = 0.005, 0.02


class Sensor:
    def __init__(self, site: Site, nominal_hz: float, capacity_kw: float) -> None:
        self._nominal_hz = nominal_hz
        self._stale_s = site.stale_s
        self._quiet_s = 2 * site.stale_s
        self._frozen_s = self._quiet_s + max(site.stale_s, site.grid.meter_lag_s or 0.0)
        self._nudge_kw = min(
            _NUDGE_OF_RATING * site.rated_kw, _MOST_NUDGE_OF_CAPACITY * capacity_kw
        )

    def observe(self, own: SensorState, state: State, journal: Journal) -> float | None:
        meter, now_s = state.grid.meter, state.time_s
        if meter.values != own.values or state.status is not SITE_RUNNING:
            own.values, own.changed_s = meter.values, now_s
        frequency_hz = meter.values.get("frequency_hz")
        if now_s - meter.trusted_s > self._stale_s:
            kind, why = "stale", "The meter is not heard"
        elif frequency_hz is None:
            kind, why = "implausible", "The meter gives no frequency"
        elif not abs(frequency_hz - self._nominal_hz) <= PLAUSIBLE_HZ:
            kind = "implausible"
            why = f"{frequency_hz:g} Hz is implausible on a {self._nominal_hz:g} Hz grid"
        elif now_s - own.changed_s > self._frozen_s:
            kind, why = "stale", "The meter's values are frozen"
        else:
            if own.frequency_hz is None:
                for kind in ("stale", "implausible"):
                    journal.clear("frequency", kind, "It can be trusted. The response resumes.")
            own.frequency_hz = frequency_hz
            return frequency_hz
        own.frequency_hz = None
        if now_s > self._stale_s:  # at first every device is unheard
            journal.alarm("frequency", kind, f"{why}. The response is zero.")
        return None

    def nudged_kw(self, own: SensorState, now_s: float, power_kw: float) -> float:
        """Toward zero, where there is always room."""
        if now_s - own.changed_s <= self._quiet_s:
            return power_kw
        return power_kw - self._nudge_kw if power_kw >= 0 else power_kw + self._nudge_kw
