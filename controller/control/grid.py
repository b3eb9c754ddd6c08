"""Keeping the grid connection within its limits, with a meter that lags and may lie.

The limits act on the site's own load, which is the meter's reading plus the storage's power at the
moment that the meter measured. That moment is unknown, so a reading only gives a range of loads.
The estimate moves just far enough to lie in that range. Our own moves then never look like load,
and the loop cannot hunt.

A second estimate assumes that the meter is reversed. Whichever has to move less is the likelier.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from controller.control.dispatch.room import clamp
from controller.control.hearing import Essential, Listener
from controller.control.journal import Journal
from controller.control.snapshot import Snapshot
from controller.control.state import GridState

if TYPE_CHECKING:
    from controller.site.schema import Site

# Shares of the site's rating.
_LEAST_NOISE = 0.01
_PULSE = 0.05

# Log-likelihood ratios. One reading can raise suspicion; an alarm takes three.
_WEAK, _STRONG, _SUSPICIOUS, _CERTAIN = 1.0, 4.0, 3.5, 11.0
_FADING_S = 600.0
_NOISE_DECAY = 0.95
_PULSE_PAUSE_S = 10.0
_IMPLAUSIBLE_KW = 1e6  # below a full 32-bit register of watts, which means no value
_GRID_HZ = (45.0, 65.0)


class Grid:
    def __init__(self, site: Site) -> None:
        settings = site.grid
        lag_s = site.meter_lag_s
        self._window = site.meter_lag_ticks + 1
        self._pulse_s = (self._window + 1) * site.period_s
        self._import_kw = inf if settings.import_limit_kw is None else settings.import_limit_kw
        self._export_kw = inf if settings.export_limit_kw is None else settings.export_limit_kw
        # A traded base power does not follow the meter, and a pulse would count against it.
        follows_meter = site.has_schedule and site.planning.baseline is None
        self._needs_meter = settings.has_limit or follows_meter
        self._fading = _STRONG * site.period_s / _FADING_S
        self._noise_kw = _LEAST_NOISE * site.rated_kw
        self._pulse_kw = _PULSE * site.rated_kw
        self._stale_s = site.stale_s
        power = Essential("power_kw", -_IMPLAUSIBLE_KW, _IMPLAUSIBLE_KW)
        self._meter = Listener("meter", (power,), site.stale_s + lag_s)

    def observe(
        self, state: GridState, snapshot: Snapshot, storage_kw: float, journal: Journal
    ) -> bool:
        """Takes in the meter. Returns True if it shows that the grid is lost."""
        recent_kw, meter = state.storage_kw, state.meter
        recent_kw.append(storage_kw)
        if len(recent_kw) > self._window:
            del recent_kw[0]
        earlier = meter.values
        # A quick meter shows the window's end, and a slow one its start. Both must have moved.
        was_kw, step_kw = state.storage_at_change_kw, 2.0 * self._noise_kw
        should_move = abs(recent_kw[0] - was_kw) > step_kw and abs(storage_kw - was_kw) > step_kw
        stuck = meter.doubt == "its values are frozen"
        if not self._meter.hear(meter, snapshot.readings, snapshot.time_s, should_move or stuck):
            if snapshot.time_s > self._stale_s:
                why = f"{self._meter.why_lost(meter)}. Grid limits use the last known load."
                journal.alarm("meter", "lost", why)
            return False
        if "meter" in journal.alarms:
            journal.clear("meter", "lost", "It is heard again.")
        if meter.values != earlier:
            state.storage_at_change_kw = storage_kw
            self._estimate_load(state, meter.values["power_kw"] or 0.0, journal)
        frequency_hz = meter.values.get("frequency_hz")
        return frequency_hz is not None and not _GRID_HZ[0] <= frequency_hz <= _GRID_HZ[1]

    def range_kw(self, state: GridState, journal: Journal) -> tuple[float, float]:
        """The storage power that keeps the grid within its limits."""
        low_kw, high_kw = state.held_load_kw - self._import_kw, state.held_load_kw + self._export_kw
        if "meter" in journal.alarms:
            # Blind, we force no power, and let no service make the last known load worse.
            return min(low_kw, 0.0), max(high_kw, 0.0)
        return low_kw, high_kw

    def with_test_pulse(
        self, state: GridState, power_kw: float, range_kw: tuple[float, float], now_s: float
    ) -> float:
        """Only our own moves can show a meter's sign, so an idle site in doubt makes small ones."""
        if not (state.suspected and self._needs_meter):
            return power_kw
        pause_s = _PULSE_PAUSE_S if state.reversed else 0.0
        if now_s - state.pulse_s >= 2 * self._pulse_s + pause_s:
            state.pulse_s = now_s
        if now_s - state.pulse_s >= self._pulse_s:
            return power_kw
        low_kw, high_kw = range_kw
        upward = high_kw - power_kw > power_kw - low_kw
        return power_kw + (self._pulse_kw if upward else -self._pulse_kw)

    def _estimate_load(self, state: GridState, meter_kw: float, journal: Journal) -> None:
        ordered_kw = sorted(state.storage_kw)
        least_kw, most_kw = ordered_kw[0], ordered_kw[-1]
        if state.load_kw is None:
            state.load_kw = state.held_load_kw = meter_kw + state.storage_kw[-1]
            state.reversed_load_kw = state.storage_kw[-1] - meter_kw
            return
        believed_kw = state.reversed_load_kw if state.reversed else state.load_kw
        if state.suspected and not state.reversed:
            believed_kw = state.held_load_kw
        state.load_kw, moved_kw = _nearest(
            state.load_kw, believed_kw, least_kw + meter_kw, most_kw + meter_kw
        )
        state.reversed_load_kw, reversed_moved_kw = _nearest(
            state.reversed_load_kw, believed_kw, least_kw - meter_kw, most_kw - meter_kw
        )
        least_moved_kw = moved_kw if moved_kw < reversed_moved_kw else reversed_moved_kw
        state.noise_kw = noise_kw = max(
            least_moved_kw, _NOISE_DECAY * state.noise_kw, self._noise_kw
        )
        squares = (moved_kw + reversed_moved_kw) * (moved_kw - reversed_moved_kw)
        self._weigh(state, squares / (2.0 * noise_kw * noise_kw), journal)
        if not state.suspected:
            state.held_load_kw = state.load_kw

    def _weigh(self, state: GridState, evidence: float, journal: Journal) -> None:
        if abs(evidence) > _WEAK:
            evidence = clamp(evidence, -_STRONG, _STRONG)
            state.evidence = clamp(state.evidence + evidence, 0.0, _CERTAIN)
        elif not state.suspected:
            state.evidence /= 2
        elif not (self._needs_meter or state.reversed):
            # No pulse will settle it, and hourly coincidences must not add up to an alarm.
            state.evidence = max(state.evidence - self._fading, 0.0)
        if state.evidence >= _CERTAIN and not state.reversed:
            state.reversed, state.held_load_kw = True, state.reversed_load_kw
            journal.alarm(
                "meter",
                "sign-flip",
                "Its power moves the wrong way when the storage moves, so it is not used. "
                "If that is how it counts, set invert: [power_kw].",
            )
        if state.evidence >= _SUSPICIOUS:
            state.suspected = True
        elif state.suspected and not state.evidence:
            state.suspected = state.reversed = False
            journal.clear("meter", "sign-flip", "Its sign agrees with the storage's moves again.")


def _nearest(own_kw: float, other_kw: float, low_kw: float, high_kw: float) -> tuple[float, float]:
    """The point of a range nearest to either estimate, since a sign can flip, and how far."""
    if low_kw <= own_kw <= high_kw:
        return own_kw, 0.0
    from_own_kw = low_kw if own_kw < low_kw else high_kw
    from_other_kw = low_kw if other_kw < low_kw else high_kw if other_kw > high_kw else other_kw
    if abs(from_own_kw - own_kw) <= abs(from_other_kw - other_kw):
        return from_own_kw, abs(from_own_kw - own_kw)
    return from_other_kw, abs(from_other_kw - other_kw)
