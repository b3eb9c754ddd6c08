"""Choosing a QP's solver, timing it, and standing in for it when it fails."""

from collections.abc import Callable

from controller.control.dispatch.active_set import Daqp
from controller.control.dispatch.ecos import Ecos
from controller.control.dispatch.qp import Qp, Solver, Vector
from controller.control.dispatch.water_filling import WaterFilling

# Beyond this many variables, DAQP's worst tick costs more than sorting does.
LARGEST_DAQP_SIZE = 24


class Solving:
    """Shared by the QPs of one dispatcher, which clears `failed` and `spent_ns` each tick."""

    def __init__(self, solver_name: str, timer: Callable[[], int]) -> None:
        self._solver_name = solver_name
        self._timer = timer
        self.failed = False
        self.spent_ns = 0

    def prepare(self, qp: Qp) -> Callable[[], Vector]:
        """A function that returns the optimum of `qp` as it then stands."""
        solver, closed_form, timer = self._solver_for(qp), WaterFilling(qp), self._timer

        def solve() -> Vector:
            start_ns = timer()
            optimum = solver.solve()
            if optimum is None:
                self.failed = True
                optimum = closed_form.solve()
            self.spent_ns += timer() - start_ns
            return optimum

        return solve

    def _solver_for(self, qp: Qp) -> Solver:
        if self._solver_name == "ecos":
            return Ecos(qp)
        return Daqp(qp) if qp.size <= LARGEST_DAQP_SIZE else WaterFilling(qp)
