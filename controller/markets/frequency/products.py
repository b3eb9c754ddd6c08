"""Frequency products as data. docs/frequency.md says how well each figure is attested."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Points = tuple[tuple[float, float], ...]
Kw = TypeVar("Kw", float, NDArray[np.float64])

OVERFULFILMENT = 1.2  # where it is allowed
ROUNDING_HZ = 1e-5  # a 32-bit float holds 50.01 only this well


@dataclass(frozen=True)
class Product:
    """Shares are of the contracted power, and positive for discharge."""

    title: str
    curve: Points  # (Hz, share) by rising frequency; linear between them, constant outside
    speed: Points  # (s, share of a step) that must be reached by then
    endurance_s: float  # at full activation, in each direction that the curve has
    # The power that the site must have, activation included.
    discharge_headroom: float = 1.0
    charge_headroom: float = 1.0
    deadband_hz: float = 0.0  # no response is owed within it, and the whole curve beyond it
    alert: Points = ()  # (deviation in Hz, s for which it must last) that begin the alert state
    reserve_mode_s: float = 0.0  # in alert, it begins with this much full activation left
    recharge_lag_s: float = 0.0  # full activation to hold on top, until a trade takes effect

    @property
    def nominal_hz(self) -> float:
        return 50.0 if self.curve[0][0] < 55 else 60.0

    @property
    def full_response_s(self) -> float:
        return self.speed[-1][0]

    @property
    def most_discharge(self) -> float:
        return max(0.0, self.curve[0][1])

    @property
    def most_charge(self) -> float:
        return max(0.0, -self.curve[-1][1])

    @property
    def least_energy_h(self) -> float:
        """The usable energy that the site must have, in hours of the contracted power."""
        endurance_s = self.endurance_s * (self.most_discharge + self.most_charge)
        return (endurance_s + self.recharge_lag_s + 2 * self.reserve_mode_s) / 3600

    def corridor_kwh(self, capacity_kw: Kw, usable_kwh: float) -> tuple[Kw, Kw]:
        """The stored energies from which full activation lasts; reversed on too small a site."""
        endurance_kwh = capacity_kw * self.endurance_s / 3600
        return endurance_kwh * self.most_discharge, usable_kwh - endurance_kwh * self.most_charge

    def share(self, frequency_hz: float) -> float:
        """The curve, without the deadband."""
        last_hz, last_share = self.curve[0]
        if frequency_hz <= last_hz:
            return last_share
        for hz, share in self.curve:
            if frequency_hz < hz:
                return last_share + (share - last_share) * (frequency_hz - last_hz) / (hz - last_hz)
            last_hz, last_share = hz, share
        return last_share


def _mirrored(*below: tuple[float, float]) -> Points:
    return (*below, *((round(100 - hz, 3), 0.0 - share) for hz, share in reversed(below)))


_FCR_D_SPEED = ((5.0, 0.5), (30.0, 1.0))

PRODUCTS: dict[str, Product] = {
    "fcr": Product(
        "Continental FCR",
        curve=_mirrored((49.8, 1.0)),
        speed=((2.0, 0.0), (15.0, 0.5), (30.0, 1.0)),
        endurance_s=900,
        discharge_headroom=1.25,
        charge_headroom=1.25,
        deadband_hz=0.01,
        alert=((0.05, 900), (0.1, 300), (0.2, 0)),
        reserve_mode_s=300,
        recharge_lag_s=900,
    ),
    "fcr-n": Product(
        "Nordic FCR-N",
        curve=_mirrored((49.9, 1.0)),
        speed=((180.0, 1.0),),
        endurance_s=3600,
        discharge_headroom=1.34,
        charge_headroom=1.34,
    ),
    "fcr-d-up": Product(
        "Nordic FCR-D up",
        curve=((49.5, 1.0), (49.9, 0.0)),
        speed=_FCR_D_SPEED,
        endurance_s=1200,
        charge_headroom=0.2,
    ),
    "fcr-d-down": Product(
        "Nordic FCR-D down",
        curve=((50.1, 0.0), (50.5, -1.0)),
        speed=_FCR_D_SPEED,
        endurance_s=1200,
        discharge_headroom=0.2,
    ),
    "dc": Product(
        "GB Dynamic Containment",
        curve=_mirrored((49.5, 1.0), (49.8, 0.05), (49.985, 0.0)),
        speed=((1.0, 1.0),),
        endurance_s=900,
    ),
    "dm": Product(
        "GB Dynamic Moderation",
        curve=_mirrored((49.8, 1.0), (49.9, 0.05), (49.985, 0.0)),
        speed=((1.0, 1.0),),
        endurance_s=1800,
    ),
    "dr": Product(
        "GB Dynamic Regulation",
        curve=_mirrored((49.8, 1.0), (49.985, 0.0)),
        speed=((10.0, 1.0),),
        endurance_s=3600,
    ),
}
