"""Regulation, paid by its score. With P·S(h) as the least of a·P·h + b·P, it stays linear."""

from itertools import pairwise

import cvxpy as cp
import numpy as np

from controller.planning.case import Case
from controller.planning.problem import Problem
from controller.planning.terms.capacity import Capacity, Needs
from controller.planning.terms.storage import Store
from controller.series.arrays import Floats
from controller.site.bidding import RegulationBidding, ScorePoint
from controller.site.planning import PERFORMANCE_PRICE
from controller.site.regulation import RegulationSettings
from controller.site.tariff import Price

_UNPAID = RegulationBidding(price=Price(per_mwh=0))


class Regulation(Capacity):
    def __init__(self, problem: Problem, stores: list[Store], settings: RegulationSettings) -> None:
        self._rules = rules = settings.bidding or _UNPAID
        points = concave(rules.score_curve)
        least = points[0]
        needs = Needs(1.0, 1.0, least.reserved_h, least.reserved_h, rules.energy_share)
        super().__init__(
            problem, stores, "regulation", settings.capacity_kw, settings.bidding, needs
        )
        # Capacity without its energy is owed, but is counted on for no pay.
        self.paid_kw = least.score * sum(self.backed_kw, cp.Constant(np.zeros(problem.steps)))
        for store, backed_kw in zip(stores, self.backed_kw, strict=True):
            for low, high in pairwise(points):
                # The part of the share whose reserve reaches from the lower point to the higher.
                raised_kw = cp.Variable(problem.steps, nonneg=True)
                problem.require(raised_kw <= backed_kw)
                problem.nudge(-raised_kw / len(points))
                for claimed in (store.claims.give_kwh, store.claims.take_kwh):
                    claimed.append((high.reserved_h - low.reserved_h) * raised_kw)
                self.paid_kw += (high.score - low.score) * raised_kw

    def per_mwh(self, case: Case) -> Floats:
        mileage = case.outlook.paths.get(PERFORMANCE_PRICE, 0.0)
        return super().per_mwh(case) + self._rules.mileage_ratio * mileage

    def expected_score(self) -> Floats:
        held_kw, tolerance_kw = self.held_kw.value, self._problem.tolerance_kw
        score = self.paid_kw.value / np.maximum(held_kw, tolerance_kw)
        return np.where(held_kw > tolerance_kw, score, 0.0)

    def _words_for_no_energy(self) -> str:
        return ""  # the signal uses the reserve as intended, and the expected score shows it


def concave(points: list[ScorePoint]) -> list[ScorePoint]:
    """The rising part of the curve's upper hull, which a mix of its points would earn."""
    hull: list[ScorePoint] = []
    for point in points:
        if hull and point.score <= hull[-1].score:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _slope(low: ScorePoint, high: ScorePoint) -> float:
    return (high.score - low.score) / (high.reserved_h - low.reserved_h)
