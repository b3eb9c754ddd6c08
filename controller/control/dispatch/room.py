"""What the units can do in this tick."""

from array import array
from collections.abc import MutableSequence
from dataclasses import dataclass, field


@dataclass(slots=True)
class Room:
    """One entry per unit, in the site file's order, overwritten in place each tick.

    `low_kw <= high_kw` always holds, and both already respect ratings, live limits, ramp and SoC.
    The range need not contain zero: a ramp limit or a held setpoint can exclude it. A unit that is
    out has `low_kw == high_kw`. The arrays are doubles that numpy can view without a copy.
    """

    count: int
    low_kw: MutableSequence[float] = field(init=False)
    high_kw: MutableSequence[float] = field(init=False)
    previous_kw: MutableSequence[float] = field(init=False)
    soc: MutableSequence[float] = field(init=False)
    scheduled_soc: MutableSequence[float] = field(init=False)  # NaN without a schedule
    # AC energy that the units in service can still give, and take, within their SoC limits.
    discharge_kwh: float = 0.0
    charge_kwh: float = 0.0
    supercap_kw: float | None = None  # their part of the request, where a schedule decides it
    regulation_share: float = 1.0  # the award, as a share of the stated capacity

    def __post_init__(self) -> None:
        self.low_kw = array("d", [0.0] * self.count)
        self.high_kw = array("d", [0.0] * self.count)
        self.previous_kw = array("d", [0.0] * self.count)
        self.soc = array("d", [0.5] * self.count)
        self.scheduled_soc = array("d", [float("nan")] * self.count)


def clamp(value: float, low: float, high: float) -> float:
    """Several times quicker than min(max(...))."""
    return low if value < low else high if value > high else value
