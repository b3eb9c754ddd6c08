"""The one optimisation problem. Terms add to it once; each plan only sets its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from controller.planning.case import Case
from controller.planning.solver import solve
from controller.series.arrays import Floats
from controller.site.planner import PlannerSettings
from controller.site.schema import Site

Expression = Any  # of cvxpy
Read = Callable[[Case], Floats]

# The objective counts thousandths of the currency: a price per MWh times kWh.
PER_CURRENCY = 1e3
_NUDGE_PER_MWH = 1e-3
_PENALTIES = (1e2, 2e3, 2e4, 2e5)  # by rank, times the dearest price


class Rank(IntEnum):
    """What gives way when not everything can hold, first to last. Each outweighs any income."""

    END_SOC = 0
    MARGIN = 1  # energy kept for a service, the way back into the SoC limits, and cycle limits
    COMMITMENT = 2
    GRID_LIMIT = 3


@dataclass(frozen=True)
class _Slack:
    variable: Expression
    words: str
    unit: str
    at_end: bool


class Problem:
    def __init__(
        self, site: Site, settings: PlannerSettings, case: Case, exact: frozenset[str]
    ) -> None:
        """`exact` names the rules that get integers; the others are relaxed and then checked."""
        self.site, self.settings, self.case, self.exact = site, settings, case, exact
        self.steps = case.timeline.steps
        self.tolerance_kw = 1e-6 * site.rated_kw
        self.constraints: list[Expression] = []
        self.doubt = 0.0  # by how much a cheaper plan may exist, where a limit ended the search
        self._parameters: list[tuple[Expression, Callable[[Case], ArrayLike]]] = []
        self._payments: list[tuple[Read, Expression]] = []
        self._costs: list[Expression] = []
        self._nudges: list[Expression] = []
        self._slacks: list[_Slack] = []
        self._rules: list[tuple[str, Callable[[], bool]]] = []
        self._fixed_prices: list[float] = [1.0]
        self._penalties: list[Expression] = []
        self._compiled: Expression = None
        self._dearest_per_mwh = 0.0
        self.hours = self.given(lambda case: case.hours)

    def given(self, read: Callable[[Case], ArrayLike]) -> Expression:
        """A parameter that each plan reads from its case."""
        parameter = cp.Parameter(np.shape(read(self.case)))
        self._parameters.append((parameter, read))
        return parameter

    def require(self, *constraints: Expression) -> None:
        self.constraints += constraints

    def pay(self, per_mwh: Read, power_kw: Expression) -> None:
        """A cost at a price that may differ between scenarios, which are its rows."""
        self._payments.append((per_mwh, power_kw))

    def spend(self, cost: Expression, most_per_mwh: float) -> None:
        """A cost that is the same in all scenarios. Penalties will exceed `most_per_mwh`."""
        self._costs.append(PER_CURRENCY * cost)
        self._fixed_prices.append(most_per_mwh)

    def nudge(self, power_kw: Expression) -> None:
        """Among plans of equal cost, prefers the one with less of this."""
        self._nudges.append(_NUDGE_PER_MWH * cp.sum(power_kw @ self.hours))

    def slack(self, rank: Rank, words: str, unit: str = "kW", at_end: bool = False) -> Expression:
        """By how much a rule gives way in each step. `words` report it, unless they are empty."""
        variable = cp.Variable(1 if at_end else self.steps, nonneg=True)

        def weights(case: Case) -> Floats:
            per_mwh = _PENALTIES[rank] * self._dearest_per_mwh
            return per_mwh * (np.ones(1) if at_end else case.hours)

        self._penalties.append(self.given(weights) @ variable)
        if words:
            self._slacks.append(_Slack(variable, words, unit, at_end))
        return variable

    def needs_integers(self, rule: str, is_broken: Callable[[], bool]) -> bool:
        """Whether to state the rule with integers, as a solution without them has broken it."""
        if rule not in self.exact:
            self._rules.append((rule, is_broken))
        return rule in self.exact

    def one_way(self, rule: str, *ways: tuple[Expression, Expression]) -> None:
        """Of two powers, each given with its largest value, only one may flow in a step."""
        (first, most_first), (second, most_second) = ways
        if self.needs_integers(
            rule, lambda: np.minimum(first.value, second.value).max() > self.tolerance_kw
        ):
            # Branching on a running count spares the search from reordering equal steps.
            is_first = cp.diff(cp.hstack([[0], cp.Variable(self.steps, integer=True)]))
            self.require(
                is_first >= 0,
                is_first <= 1,
                first <= cp.multiply(most_first, is_first),
                second <= cp.multiply(most_second, 1 - is_first),
            )

    def solve(self, case: Case) -> frozenset[str]:
        """Returns the relaxed rules that the solution breaks."""
        self.case = case
        if self._compiled is None:
            self._compiled = cp.Problem(cp.Minimize(self._objective()), self.constraints)
        prices = sum(float(np.abs(price(case)).max()) for price, _ in self._payments)
        self._dearest_per_mwh = prices + max(self._fixed_prices)
        for parameter, read in self._parameters:
            parameter.save_value(np.asarray(read(case), dtype=float))
        largest_cost = _PENALTIES[-1] * self._dearest_per_mwh
        self.doubt = solve(self._compiled, largest_cost, self.settings.time_limit) / PER_CURRENCY
        return frozenset(rule for rule, is_broken in self._rules if is_broken())

    def scenario_costs(self) -> Floats:
        """What the solution's payments come to in each scenario."""
        case = self.case
        costs = sum(price(case) @ (case.hours * power.value) for price, power in self._payments)
        return np.broadcast_to(costs / PER_CURRENCY, case.outlook.weights.shape)

    def shortfalls(self) -> list[str]:
        found = []
        for slack in self._slacks:
            amounts = slack.variable.value
            if len(steps := np.flatnonzero(amounts > 100 * self.tolerance_kw)):
                amount = f"{float(f'{amounts.max():.3g}'):,.10g} {slack.unit}"
                if not slack.at_end:
                    amount = f"up to {amount}, first at {self.case.timeline.label(steps[0])}"
                found.append(f"{slack.words} by {amount}.")
        return found

    def _objective(self) -> Expression:
        def mean(price: Read) -> Expression:
            return self.given(lambda case: case.outlook.expected(price(case)) * case.hours)

        cost = sum(mean(price) @ power for price, power in self._payments)
        risk = self.settings.scenarios
        if risk and risk.risk_weight and len(self.case.outlook.weights) > 1:
            cost = (1 - risk.risk_weight) * cost + risk.risk_weight * self._cvar(risk.confidence)
        return cost + sum(self._costs) + sum(self._nudges) + sum(self._penalties)

    def _cvar(self, confidence: float) -> Expression:
        """After Rockafellar and Uryasev: a threshold, plus the mean excess over it."""

        def paths(price: Read) -> Expression:
            return self.given(lambda case: price(case) * case.hours)

        threshold = cp.Variable()
        excess = cp.Variable(len(self.case.outlook.weights), nonneg=True)
        self.require(excess >= sum(paths(p) @ power for p, power in self._payments) - threshold)
        return threshold + self.given(lambda case: case.outlook.weights / (1 - confidence)) @ excess
