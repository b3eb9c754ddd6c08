"""The form of the dispatch's QPs."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

# DAQP turns a pair of equal bounds into an equality for good, so callers keep them this far apart.
SLIVER = 1e-10


class Qp:
    """Minimise ½·Σ curvature·x² + linear·x, within bounds on x, and with Σx fixed.

    `lower` and `upper` hold the bounds on x and then, in both, the sum. The curvature is positive,
    so the optimum is unique and a warm start cannot change it. Only `linear`, `lower` and `upper`
    change from tick to tick, in place.
    """

    def __init__(self, curvature: Vector) -> None:
        self.size = len(curvature)
        self.curvature = curvature
        self.linear = np.zeros(self.size)
        self.lower = np.zeros(self.size + 1)
        self.upper = np.append(np.ones(self.size), 0.0)


class Solver(Protocol):
    def solve(self) -> Vector | None:
        """The optimum of its QP as that now stands, or None on failure."""
