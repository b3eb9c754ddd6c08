"""A 48 V supercapacitor module, used down to half its voltage.

Leakage follows the data sheet of the Maxwell BMOD0165: 5.2 mA from 165 F.
"""

from math import sqrt

from hil.plant.chemistry import Chemistry

_FULL_V = 48.0
_EMPTY_V = 24.0


def open_circuit_v(soc: float) -> float:
    """Energy is C V² / 2, so V² is linear in SoC whatever the capacitance."""
    return sqrt(_EMPTY_V**2 + (_FULL_V**2 - _EMPTY_V**2) * soc)


SUPERCAPACITOR = Chemistry(
    cells_in_series=20,
    open_circuit_v=open_circuit_v,
    charge_ohm=lambda soc: 1.0,
    discharge_ohm=lambda soc: 1.0,
    largest_sag=0.03,
    taper_width=0.0,
    self_discharge_per_day=0.12,
)
