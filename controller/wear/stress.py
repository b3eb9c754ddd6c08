"""How SoC and temperature speed up the ageing of lithium cells, after Xu et al. (2018)."""

from math import exp

REFERENCE_C = 25.0
_ZERO_C_IN_K = 273.15


def stress(soc: float, temperature_c: float) -> float:
    """The pace of ageing, as a multiple of that when half full at 25 °C."""
    warmer = (
        (temperature_c - REFERENCE_C)
        * (REFERENCE_C + _ZERO_C_IN_K)
        / (temperature_c + _ZERO_C_IN_K)
    )
    return exp(1.04 * (soc - 0.5) + 0.0693 * warmer)
