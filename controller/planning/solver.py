"""How HiGHS is run."""

import math
import time
import warnings
from contextlib import suppress
from typing import Any

import cvxpy as cp

from controller.planning.plan import PlanError

_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")
_LINEAR: dict[str, Any] = {"presolve": "off"}  # it takes longer than it saves
_PRIMAL: dict[str, Any] = {"simplex_strategy": 4}  # slower, but steadier
# Most integer problems here close within a few nodes, sooner than the heuristics would start.
_QUICK = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS} | {
    "mip_allow_restart": False,
    "mip_max_nodes": 50,
}
_THOROUGH = {"mip_max_nodes": 500}  # unlike a time limit, this gives the same plan on any machine
_LARGEST_COST = 1e7  # of a variable; beyond it the dual simplex method may fail
_FEASIBLE = 2  # HiGHS's status of a solution


def solve(problem: Any, largest_cost: float, time_limit_s: float) -> float:
    """Returns how far above its optimum the objective may lie, if a limit ended the search."""
    end_s, has_integers = time.monotonic() + time_limit_s, problem.is_mixed_integer()
    scale = {"user_objective_scale": -max(0, math.ceil(math.log2(largest_cost / _LARGEST_COST)))}
    first, second = (_QUICK, _THOROUGH) if has_integers else (_LINEAR, _PRIMAL)
    with suppress(PlanError):
        _run(problem, first | scale, time_limit_s / 2 if has_integers else time_limit_s)
        if problem.status == cp.OPTIMAL:
            return 0.0
    _run(problem, second | scale, max(end_s - time.monotonic(), 0.0))
    if problem.status == cp.OPTIMAL:
        return 0.0
    if problem.status != cp.USER_LIMIT:
        raise PlanError(f"The solver reports the problem as {problem.status}.")
    found = problem.solver_stats.extra_stats
    if not (has_integers and found.primal_solution_status == _FEASIBLE):
        raise PlanError(
            f"No plan was found within {time_limit_s:g} s. "
            "Raise planner.time_limit or planner.step, or shorten planner.horizon."
        )
    return float(found.mip_gap * abs(found.objective_function_value))


def _run(problem: Any, options: dict[str, Any], time_limit_s: float) -> None:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            problem.solve(
                solver=cp.HIGHS,
                enforce_dpp=True,
                warm_start=False,  # a plan must not depend on the plans before it
                time_limit=time_limit_s,
                mip_rel_gap=1e-5,
                threads=1,
                **options,
            )
    except (cp.SolverError, ValueError) as error:
        raise PlanError(f"The solver failed: {error}") from None
