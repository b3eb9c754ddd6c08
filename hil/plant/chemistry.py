"""What a storage technology must say about itself to be built into a pack."""

from collections.abc import Callable
from dataclasses import dataclass

Curve = Callable[[float], float]  # of SoC


@dataclass(frozen=True, slots=True)
class Chemistry:
    """One cell, as a voltage behind a resistance.

    Only the shape of the resistance curves matters: a pack scales them to its efficiency.
    Voltage and charge resistance must not fall with SoC, nor discharge resistance rise, because
    a pack is sized at the ends of its SoC range.
    """

    cells_in_series: int
    open_circuit_v: Curve
    charge_ohm: Curve
    discharge_ohm: Curve
    largest_sag: float  # voltage lost at rated power, as a share; the converter takes other losses
    taper_width: float  # SoC over which the current limit falls to zero at either end
    self_discharge_per_day: float
