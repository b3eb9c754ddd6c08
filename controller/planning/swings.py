"""How deep a unit already is in its cycles, so that planning again does not make depth free."""

import numpy as np

from controller.series.arrays import Floats


class Swings:
    """For each depth, a band of that width that the stored energy drags along with it.

    A band moves by what a swing exceeds its width, so its travel counts the energy in rainflow
    half-cycles beyond that depth. Until the energy has touched an edge, its place is a range.
    """

    def __init__(self, depths_kwh: Floats) -> None:
        self.depths_kwh = depths_kwh
        self.lower_edges_kwh = np.outer([-np.inf, np.inf], np.ones(len(depths_kwh)))

    def move_to(self, energy_kwh: float) -> None:
        lowest_kwh = energy_kwh - self.depths_kwh
        self.lower_edges_kwh = np.clip(self.lower_edges_kwh, lowest_kwh, energy_kwh)
