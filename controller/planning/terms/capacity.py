"""Power held for a service, fixed or bid: what regulation, frequency and reserve have in common."""

from dataclasses import dataclass
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from controller.planning.case import Case
from controller.planning.plan import Bid
from controller.planning.problem import Expression, Problem, Rank
from controller.planning.results import tidy
from controller.planning.terms.offers import Offers
from controller.planning.terms.storage import Store
from controller.series.arrays import Floats
from controller.site.bidding import Bidding
from controller.site.planning import price_feed


class Reserve(NamedTuple):
    """Energy kept for a kW of a service, and the share of its price that this earns."""

    give_h: float
    take_h: float
    score: float = 1.0


@dataclass(frozen=True)
class Needs:
    """What a kW of a service takes of a unit."""

    discharge: float
    charge: float
    reserves: tuple[Reserve, ...]  # a plan may mix them
    swing: float = 0.0  # its mean discharge, and as much charge


class Capacity:
    def __init__(
        self,
        problem: Problem,
        stores: list[Store],
        name: str,
        most_kw: float,
        bidding: Bidding | None,
        needs: Needs,
    ) -> None:
        self._problem, self.name, self._most_kw, self._bidding = problem, name, most_kw, bidding
        self._offers = Offers(name, bidding, (price_feed(name),)) if bidding else None
        self.held_kw = self._paid_kw = self._bare_kw = cp.Constant(np.zeros(problem.steps))
        for store in stores:
            self._add_share(store, needs)
        owed_kw = problem.given(self._committed_kw)
        self._offer_kw: Expression = self._offer() if bidding else 0.0
        short_kw = problem.slack(Rank.COMMITMENT, f"{name} falls short of its commitment")
        bare_kw = problem.slack(Rank.MARGIN, self._words_for_no_energy())
        problem.require(
            self.held_kw + short_kw == owed_kw + self._offer_kw,
            bare_kw == self._bare_kw,
            short_kw + bare_kw <= owed_kw,  # a commitment stands without energy; a new bid does not
        )
        if bidding:
            problem.pay(self.per_mwh, -self._paid_kw)

    def per_mwh(self, case: Case) -> Floats:
        return case.outlook.paths[price_feed(self.name)]

    def income(self) -> float | None:
        case = self._problem.case
        if self._bidding is None:
            return None
        paid_mwh = case.hours * self._paid_kw.value / 1e3
        return float(case.outlook.expected(self.per_mwh(case)) @ paid_mwh)

    def bids(self) -> list[Bid]:
        if self._offers is None:
            return []
        return self._offers.bids(self._problem.case, tidy(self._offer_kw.value))

    def _committed_kw(self, case: Case) -> Floats:
        if self._offers is None:
            return np.full(case.timeline.steps, self._most_kw)
        return self._offers.committed_kw(case)

    def _offer(self) -> Expression:
        assert self._offers and self._bidding
        problem, least_kw, unit_kw = self._problem, self._bidding.min_kw, self._bidding.increment_kw
        offer_kw = self._offers.variable(problem, 0.0, self._most_kw)
        problem.nudge(2 * offer_kw)

        def is_too_small() -> bool:
            kw = offer_kw.value
            return bool(np.minimum(kw, least_kw - kw).max() > problem.tolerance_kw)

        def is_uneven() -> bool:
            kw = offer_kw.value
            return bool(np.abs(kw - np.round(kw / unit_kw) * unit_kw).max() > problem.tolerance_kw)

        if least_kw and problem.needs_integers(f"smallest {self.name} bid", is_too_small):
            is_bid = cp.Variable(problem.steps, boolean=True)
            problem.require(offer_kw >= least_kw * is_bid, offer_kw <= self._most_kw * is_bid)
        if unit_kw and problem.needs_integers(f"steps of {self.name} bids", is_uneven):
            problem.require(offer_kw == unit_kw * cp.Variable(problem.steps, integer=True))
        return offer_kw

    def _words_for_no_energy(self) -> str:
        return f"{self.name} exceeds what the stored energy can sustain"

    def _add_share(self, store: Store, needs: Needs) -> None:
        """A part for each reserve, and a bare part, which has no energy and is not counted on."""
        problem, claims = self._problem, store.claims
        give_h, take_h, scores = np.array(needs.reserves).T
        parts_kw = cp.Variable((len(scores), problem.steps), nonneg=True)
        bare_kw, backed_kw = cp.Variable(problem.steps, nonneg=True), cp.sum(parts_kw, axis=0)
        self.held_kw += backed_kw + bare_kw
        self._paid_kw += scores @ parts_kw
        self._bare_kw += bare_kw
        if len(scores) > 1:
            problem.nudge((1 - scores) @ parts_kw)
        for claimed, is_needed, claim in (
            (claims.discharge_kw, needs.discharge, needs.discharge * (backed_kw + bare_kw)),
            (claims.charge_kw, needs.charge, needs.charge * (backed_kw + bare_kw)),
            (claims.give_kwh, give_h.any(), give_h @ parts_kw),
            (claims.take_kwh, take_h.any(), take_h @ parts_kw),
            # Without energy a service gives way in the tick, so it cannot empty the store.
            (claims.swing_kw, needs.swing, needs.swing * backed_kw),
        ):
            if is_needed:
                claimed.append(claim)
