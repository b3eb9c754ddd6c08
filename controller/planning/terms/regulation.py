"""Regulation, paid by its score. A bid mixes the points of S(h), which keeps P·S(h) linear."""

import numpy as np

from controller.planning.case import Case
from controller.planning.problem import Problem
from controller.planning.terms.capacity import Capacity, Needs, Reserve
from controller.planning.terms.storage import Store
from controller.series.arrays import Floats
from controller.site.bidding import RegulationBidding
from controller.site.planning import PERFORMANCE_PRICE
from controller.site.regulation import RegulationSettings
from controller.site.tariff import Price

_UNPAID = RegulationBidding(price=Price(per_mwh=0))


class Regulation(Capacity):
    def __init__(self, problem: Problem, stores: list[Store], settings: RegulationSettings) -> None:
        self._rules = rules = settings.bidding or _UNPAID
        reserves = tuple(Reserve(p.reserved_h, p.reserved_h, p.score) for p in rules.score_curve)
        needs = Needs(discharge=1.0, charge=1.0, reserves=reserves, swing=rules.energy_share)
        super().__init__(
            problem, stores, "regulation", settings.capacity_kw, settings.bidding, needs
        )

    def per_mwh(self, case: Case) -> Floats:
        mileage = case.outlook.paths.get(PERFORMANCE_PRICE, 0.0)
        return super().per_mwh(case) + self._rules.mileage_ratio * mileage

    def expected_score(self) -> Floats:
        held_kw, tolerance_kw = self.held_kw.value, self._problem.tolerance_kw
        score = self._paid_kw.value / np.maximum(held_kw, tolerance_kw)
        return np.where(held_kw > tolerance_kw, score, 0.0)

    def _words_for_no_energy(self) -> str:
        return ""  # the signal uses the reserve as intended, and the expected score shows it
