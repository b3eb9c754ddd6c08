"""Power held for a service, fixed or bid: what regulation, frequency and reserve have in common."""

from dataclasses import dataclass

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


@dataclass(frozen=True)
class Needs:
    """What a kW of a service takes of a unit."""

    discharge: float
    charge: float
    give_h: float
    take_h: float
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
        self.shares_kw = [cp.Variable(problem.steps, nonneg=True) for _ in stores]
        self.held_kw = sum(self.shares_kw, cp.Constant(np.zeros(problem.steps)))
        self.paid_kw = self.held_kw
        self._owed_kw = problem.given(self._committed_kw)
        self._offer_kw: Expression = self._offer() if bidding else 0.0
        short_kw = problem.slack(Rank.COMMITMENT, f"{name} falls short of its commitment")
        problem.require(
            self.held_kw + short_kw == self._owed_kw + self._offer_kw, short_kw <= self._owed_kw
        )
        self.backed_kw = self._backed_kw()
        for store, share_kw, backed_kw in zip(stores, self.shares_kw, self.backed_kw, strict=True):
            self._claim(store, share_kw, backed_kw, needs)

    def per_mwh(self, case: Case) -> Floats:
        return case.outlook.paths[price_feed(self.name)]

    def close(self) -> None:
        if self._bidding:
            self._problem.pay(self.per_mwh, -self.paid_kw)

    def income(self) -> float | None:
        case = self._problem.case
        if self._bidding is None:
            return None
        return (
            float(case.outlook.expected(self.per_mwh(case)) * case.hours @ self.paid_kw.value) / 1e3
        )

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

    def _backed_kw(self) -> list[Expression]:
        """The shares that have their energy. A commitment stands without; a new bid does not."""
        problem = self._problem
        backed_kw = [cp.Variable(problem.steps, nonneg=True) for _ in self.shares_kw]
        bare_kw = problem.slack(Rank.MARGIN, self._words_for_no_energy())
        problem.require(
            *(backed <= share for backed, share in zip(backed_kw, self.shares_kw, strict=True)),
            sum(backed_kw) + bare_kw == self.held_kw,
            bare_kw <= self._owed_kw,
        )
        return backed_kw

    def _words_for_no_energy(self) -> str:
        return f"{self.name} exceeds what the stored energy can sustain"

    def _claim(
        self, store: Store, share_kw: Expression, backed_kw: Expression, needs: Needs
    ) -> None:
        claims = store.claims
        for claimed, need, power_kw in (
            (claims.discharge_kw, needs.discharge, share_kw),
            (claims.charge_kw, needs.charge, share_kw),
            (claims.give_kwh, needs.give_h, backed_kw),
            (claims.take_kwh, needs.take_h, backed_kw),
            # Without energy a service gives way in the tick, so it cannot empty the store.
            (claims.swing_kw, needs.swing, backed_kw),
        ):
            if need:
                claimed.append(need * power_kw)
