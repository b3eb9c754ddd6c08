"""The units' base power: traded in blocks or free in each step, but never at an unknown price."""

import cvxpy as cp

from controller.planning.plan import BASELINE, Bid
from controller.planning.problem import Expression, Problem, Rank
from controller.planning.results import tidy
from controller.planning.terms.offers import Offers
from controller.site.planning import BUY, SELL


class Baseline:
    def __init__(self, problem: Problem, base_kw: Expression) -> None:
        self._problem = problem
        auction, most_kw = problem.settings.baseline, 2 * problem.site.rated_kw
        self._offers = Offers(BASELINE, auction, (BUY, SELL)) if auction else None
        if self._offers:
            self._offer_kw = self._offers.variable(problem, -most_kw, most_kw)
            owed_kw = self._offer_kw + problem.given(self._offers.committed_kw)
            under, over = (
                problem.slack(Rank.COMMITMENT, f"base power lies {side} its traded baseline")
                for side in ("below", "above")
            )
            problem.require(base_kw + under - over == owed_kw)
        elif not problem.case.outlook.has_energy_prices.all():
            blind = problem.given(lambda case: ~case.outlook.has_energy_prices)
            under, over = (problem.slack(Rank.COMMITMENT, "") for _ in range(2))
            problem.require(cp.multiply(blind, base_kw) + under - over == 0)

    def bids(self) -> list[Bid]:
        if self._offers is None:
            return []
        return self._offers.bids(self._problem.case, tidy(self._offer_kw.value))
