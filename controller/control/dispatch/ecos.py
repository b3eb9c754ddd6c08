"""The reference solver: the same QP through cvxpy and ECOS."""

import warnings

import numpy as np

from controller.control.dispatch.qp import Qp, Vector
from controller.errors import InputError

_MISSING = (
    "dispatch.solver is ecos, but cvxpy or ECOS is not installed. "
    "Install the extra with: pip install 'gridbeat[ecos]', or set dispatch.solver to daqp."
)


class Ecos:
    """The problem is compiled once; a tick only sets its parameters."""

    def __init__(self, qp: Qp) -> None:
        try:
            import cvxpy as cp  # over 100 MB, so only for those who ask
        except ImportError:
            raise InputError(_MISSING) from None
        if cp.ECOS not in cp.installed_solvers():
            raise InputError(_MISSING)
        self._qp = qp
        self._error = cp.SolverError
        self._x = x = cp.Variable(qp.size)
        # cvxpy pays for each parameter that is set, so all the data travel in one.
        self._data = data = cp.Parameter(3 * qp.size + 1)
        linear, lower, upper = (data[part * qp.size : (part + 1) * qp.size] for part in range(3))
        limits = [x >= lower, x <= upper, cp.sum(x) == data[-1]]
        cost = cp.sum_squares(cp.multiply(np.sqrt(qp.curvature / 2), x)) + linear @ x
        self._problem = cp.Problem(cp.Minimize(cost), limits)
        self.solve()  # compiles, which would otherwise fall into the first tick

    def solve(self) -> Vector | None:
        qp = self._qp
        self._data.value = np.concatenate((qp.linear, qp.lower[:-1], qp.upper))
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says the same
                self._problem.solve(solver="ECOS", enforce_dpp=True)
        except self._error:
            return None
        optimum: Vector = self._x.value
        return optimum if self._problem.status == "optimal" else None
