"""A lithium iron phosphate cell at 25 °C: the Sony/Murata US26650FTC1, 3.0 Ah and 3.2 V.

The curves are fits to the measurements of Naumann (TU Munich, 2018), as published in SimSES.
"""

from math import exp

from hil.plant.chemistry import Chemistry


def open_circuit_v(soc: float) -> float:
    """A plateau, a knee and a cliff towards empty, and a cliff at full."""
    return (
        3.2305
        + 0.1247 * soc
        - 0.515 * exp(-soc / 0.0462)
        - 0.428 * exp(-soc / 0.00326)
        + 0.1755 * exp((soc - 1) / 0.0034)
    )


def charge_ohm(soc: float) -> float:
    return 0.0365 + 0.017 * soc


def discharge_ohm(soc: float) -> float:
    return 0.042 + 0.0205 * exp(-soc / 0.35)


LITHIUM = Chemistry(
    cells_in_series=244,
    open_circuit_v=open_circuit_v,
    charge_ohm=charge_ohm,
    discharge_ohm=discharge_ohm,
    largest_sag=0.04,
    taper_width=0.05,
    self_discharge_per_day=0.0,
)
