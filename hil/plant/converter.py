"""A power converter: lag, ramp limit, losses and standby draw."""

from dataclasses import dataclass
from math import expm1


@dataclass(frozen=True, slots=True)
class Converter:
    """Holds the AC power that it is asked for, and feeds its losses from the DC side."""

    lag_s: float
    ramp_kw_per_s: float
    standby_kw: float
    charge_gain: float  # DC per AC kW, at most 1
    discharge_gain: float  # DC per AC kW, at least 1

    def follow(self, start_kw: float, target_kw: float, duration_s: float) -> tuple[float, float]:
        """Mean and final power of a first-order lag whose slope is limited, solved exactly."""
        gap_kw = target_kw - start_kw
        if gap_kw == 0:
            return target_kw, target_kw
        slope = self.ramp_kw_per_s if gap_kw > 0 else -self.ramp_kw_per_s
        lag_s = self.lag_s

        # The ramp binds until the gap has shrunk to slope * lag.
        ramp_s = gap_kw / slope - lag_s
        if ramp_s >= duration_s:
            return start_kw + slope * duration_s / 2, start_kw + slope * duration_s
        if ramp_s > 0:
            shortfall_kws = (gap_kw + slope * lag_s) / 2 * ramp_s
            gap_kw = slope * lag_s
        else:
            ramp_s = shortfall_kws = 0.0

        closed_kw = -gap_kw * expm1((ramp_s - duration_s) / lag_s) if lag_s else gap_kw
        shortfall_kws += closed_kw * lag_s
        return target_kw - shortfall_kws / duration_s, target_kw - (gap_kw - closed_kw)

    def dc_kw(self, ac_kw: float) -> float:
        return self.standby_kw + ac_kw * (self.discharge_gain if ac_kw > 0 else self.charge_gain)

    def ac_kw(self, dc_kw: float) -> float:
        net_kw = dc_kw - self.standby_kw
        return net_kw / (self.discharge_gain if net_kw > 0 else self.charge_gain)
