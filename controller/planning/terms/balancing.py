"""You's balancing: a power that the units must deliver on top of their base power."""

import cvxpy as cp
import numpy as np

from controller.planning.problem import Problem, Rank
from controller.planning.terms.storage import Store
from controller.site.bidding import BalancingSettings
from controller.site.planning import BALANCING_PRICE, BALANCING_REQUEST


class Balancing:
    def __init__(self, problem: Problem, stores: list[Store], settings: BalancingSettings) -> None:
        self._problem = problem
        asked_kw = problem.given(lambda case: case.outlook.mean(BALANCING_REQUEST))
        sign = problem.given(lambda case: np.sign(case.outlook.mean(BALANCING_REQUEST)))
        short_kw = problem.slack(Rank.COMMITMENT, "balancing falls short of its request")
        self.power_kw = cp.Variable(problem.steps)
        problem.require(
            self.power_kw == asked_kw - cp.multiply(sign, short_kw),
            cp.multiply(sign, self.power_kw) >= 0,
        )
        for margin, unit, kinds in (
            (settings.margin_kw, "kW", ("discharge_kw", "charge_kw")),
            (settings.margin_kwh, "kWh", ("give_kwh", "take_kwh")),
        ):
            for kind in kinds if margin else ():
                shares = [cp.Variable(problem.steps, nonneg=True) for _ in stores]
                problem.require(sum(shares) + problem.slack(Rank.MARGIN, "", unit) == margin)
                for store, share in zip(stores, shares, strict=True):
                    getattr(store.claims, kind).append(share)

    def income(self) -> float:
        case = self._problem.case
        energy_mwh = np.abs(self.power_kw.value) * case.hours / 1e3
        return float(case.outlook.mean(BALANCING_PRICE) @ energy_mwh)
