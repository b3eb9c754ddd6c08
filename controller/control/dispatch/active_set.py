"""The tick's solver: DAQP, warm-started."""

import daqp
import numpy as np

from controller.control.dispatch.qp import Qp, Vector

_EQUALITY = 5  # DAQP's code for a row that is always active
_OPTIMAL = 1
# An iteration adds or drops one bound, so this lets every bound change several times.
ITERATIONS_PER_VARIABLE = 8


class Daqp:
    """Keeps its factorisation and its working set from one solve to the next."""

    def __init__(self, qp: Qp) -> None:
        self._qp = qp
        self._cold = np.array([0] * qp.size + [_EQUALITY], dtype=np.intc)
        self._failed = False
        self._model = daqp.Model()
        hessian, row = np.diag(qp.curvature), np.ones((1, qp.size))
        self._model.setup(hessian, qp.linear, row, qp.upper, qp.lower, self._cold.copy())
        self._model.settings = {"iter_limit": ITERATIONS_PER_VARIABLE * qp.size, "primal_tol": 1e-9}

    def solve(self) -> Vector | None:
        qp, model = self._qp, self._model
        # The working set that a failure leaves behind is not to be trusted.
        working_set = self._cold.copy() if self._failed else None
        optimum: Vector | None = None
        status = model.update(None, qp.linear, None, qp.upper, qp.lower, working_set)
        if status >= 0:
            optimum, _, status, _ = model.solve()
        self._failed = status != _OPTIMAL
        return None if self._failed else optimum
