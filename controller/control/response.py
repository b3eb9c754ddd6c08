"""Checking that a unit's measured power answers our setpoints."""

from controller.control.journal import Journal
from controller.control.snapshot import Values
from controller.control.state import ResponseState

# Shares of the rating.
_NOISE = 0.02
_ASTRAY = 0.25
PULSE = 0.05

_PULSE_TOLERANCE = 0.4
_PULSE_PAUSE_S = 15.0
_LEAST_PATIENCE_S = 1.5


class ResponseCheck:
    __slots__ = ("_astray_kw", "_name", "_patience_s", "_stale_s", "noise_kw")

    def __init__(self, name: str, rated_kw: float, period_s: float, stale_s: float) -> None:
        self._name = name
        self.noise_kw = _NOISE * rated_kw
        self._astray_kw = _ASTRAY * rated_kw
        self._patience_s = max(_LEAST_PATIENCE_S, 1.5 * period_s)
        self._stale_s = stale_s

    def compare(
        self, state: ResponseState, measured_kw: float, setpoint_kw: float, elapsed_s: float
    ) -> None:
        """However slow a converter is, it lies between where it was and where it was sent."""
        error_kw = abs(measured_kw - setpoint_kw)
        if error_kw <= self.noise_kw:
            state.power_kw = measured_kw
            state.reversed_s = state.astray_s = 0.0
            return
        low_kw, high_kw = sorted((state.power_kw, setpoint_kw))
        on_its_way = low_kw - self.noise_kw <= measured_kw <= high_kw + self.noise_kw
        if measured_kw * setpoint_kw < 0 and not on_its_way:
            state.power_kw = setpoint_kw
            state.reversed_s += elapsed_s
            if state.reversed_s > self._patience_s:
                state.suspect = "sign-flip"
            return
        closing_in = error_kw < abs(state.power_kw - setpoint_kw)
        state.power_kw = measured_kw
        if error_kw <= self._astray_kw:
            state.astray_s = 0.0
        elif not closing_in or abs(measured_kw) <= self.noise_kw:
            state.astray_s += elapsed_s
            if state.astray_s > 2 * self._stale_s:
                state.suspect = "not-following"

    def pulse_is_due(self, testing_s: float) -> bool:
        return testing_s % (_PULSE_PAUSE_S + self._stale_s) >= _PULSE_PAUSE_S

    def answers_pulse(self, measured_kw: float, setpoint_kw: float) -> bool:
        return abs(setpoint_kw) > self.noise_kw and (
            abs(measured_kw - setpoint_kw) < _PULSE_TOLERANCE * abs(setpoint_kw)
        )

    def compare_bms(
        self, state: ResponseState, bms: Values, elapsed_s: float, journal: Journal
    ) -> None:
        """Nothing is steered by the BMS's own power, so a wrong sign is only reported."""
        flow = bms.get("power_kw") or bms.get("current_a")
        if not flow or abs(state.power_kw) < 2.0 * self.noise_kw or state.reversed_s:
            return
        if flow * state.power_kw < 0.0:
            state.bms_reversed_s += elapsed_s
            if state.bms_reversed_s > self._stale_s:
                journal.alarm(
                    f"{self._name}.bms",
                    "sign-flip",
                    "Its current runs against the converter's power and the SoC's trend. "
                    "If that is how it counts, set invert in the site file.",
                )
        elif state.bms_reversed_s:
            state.bms_reversed_s = 0.0
            journal.clear(f"{self._name}.bms", "sign-flip", "Its sign agrees again.")
