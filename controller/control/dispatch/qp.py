"""The form of the dispatch's QPs, and their solution by DAQP."""

from collections.abc import Callable
from typing import Protocol

import daqp
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

# DAQP turns a pair of equal bounds into an equality for good, so callers keep them this far apart.
SLIVER = 1e-10
_EQUALITY = 5  # DAQP's code for a row that is always active


class Qp:
    """Minimise ½·Σ curvature·x² + linear·x, with `lower` <= (x, rows·x) <= `upper`.

    The first row is an equality. The curvature is positive, so the optimum is unique and a warm
    start cannot change it. Only `linear` and the bounds change from tick to tick, in place.
    """

    def __init__(self, curvature: Vector, rows: Vector) -> None:
        self.size = len(curvature)
        self.curvature = curvature
        self.rows = rows
        self.linear = np.zeros(self.size)
        self.lower = np.zeros(self.size + len(rows))
        self.upper = np.ones(self.size + len(rows))
        self.upper[self.size] = 0.0


class Solver(Protocol):
    def solve(self) -> Vector | None:
        """The optimum of its QP as that now stands, or None on failure."""


class Daqp:
    """An active-set solver that keeps its factorisation and working set between ticks."""

    def __init__(self, qp: Qp) -> None:
        self._qp = qp
        self._cold = np.zeros(len(qp.lower), dtype=np.intc)
        self._cold[qp.size] = _EQUALITY
        self._model = daqp.Model()
        self._model.setup(
            np.diag(qp.curvature), qp.linear, qp.rows, qp.upper, qp.lower, self._cold.copy()
        )
        # An iteration adds or drops one bound, so this lets every bound change several times.
        self._model.settings = {"iter_limit": 20 + 5 * len(qp.lower), "primal_tol": 1e-9}
        self._failed = False

    def solve(self) -> Vector | None:
        qp, model = self._qp, self._model
        working_set = self._cold.copy() if self._failed else None
        status = model.update(None, qp.linear, None, qp.upper, qp.lower, working_set)
        if status >= 0:
            optimum: Vector
            optimum, _, status, _ = model.solve()
        self._failed = status != 1
        return None if self._failed else optimum


class Solving:
    """Runs the solves of one dispatcher, and keeps their time and failures since `reset`."""

    def __init__(self, make_solver: Callable[[Qp], Solver], timer: Callable[[], int]) -> None:
        self.make_solver = make_solver
        self._timer = timer
        self.reset()

    def reset(self) -> None:
        self.spent_ns = 0
        self.failed = False

    def run(self, solver: Solver) -> Vector | None:
        start_ns = self._timer()
        optimum = solver.solve()
        self.spent_ns += self._timer() - start_ns
        if optimum is None:
            self.failed = True
        return optimum
