"""A vanadium redox flow cell, from the Nernst equation."""

from math import log

from hil.plant.chemistry import Chemistry

_FORMAL_V = 1.4
_NERNST_V = 0.0514  # 2RT/F at 25 °C: both electrolytes change with SoC
_UNUSED = 0.02  # share of the vanadium left unconverted at either end


def open_circuit_v(soc: float) -> float:
    charged = _UNUSED + (1 - 2 * _UNUSED) * soc
    return _FORMAL_V + _NERNST_V * log(charged / (1 - charged))


FLOW = Chemistry(
    cells_in_series=570,
    open_circuit_v=open_circuit_v,
    # Reactant runs short at the electrodes towards the end of either direction.
    charge_ohm=lambda soc: 1 + 0.3 * soc * soc,
    discharge_ohm=lambda soc: 1 + 0.3 * (1 - soc) * (1 - soc),
    largest_sag=0.08,
    taper_width=0.1,
    self_discharge_per_day=0.01,
)
