"""Blocks, gates and commitments: which of a product's steps the plan may still choose."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from controller.planning.case import Case
from controller.planning.plan import Bid
from controller.planning.problem import Expression, Problem
from controller.planning.timeline import continues
from controller.series.arrays import Floats, Mask
from controller.site.bidding import Auction


@dataclass(frozen=True)
class Offers:
    product: str
    auction: Auction
    price_feeds: tuple[str, ...]

    def committed_kw(self, case: Case) -> Floats:
        edges_s = case.timeline.edges_s
        committed_kw = np.zeros(case.timeline.steps)
        for bid in self._commitments(case):
            committed_kw += bid.power_kw * _overlap(bid, edges_s)
        return committed_kw

    def is_open(self, case: Case) -> Mask:
        """Before its gate, without a commitment, and with known prices throughout the block."""
        request, blocks = case.request, case.timeline.blocks(self.auction)
        shut = blocks.gates_s < (
            request.now_s if request.bid_time_s is None else request.bid_time_s
        )
        for bid in self._commitments(case):
            shut |= _overlap(bid, case.timeline.edges_s) > 0
        for feed in self.price_feeds:
            shut |= ~case.outlook.known[feed]
        return ~np.isin(blocks.starts_s, blocks.starts_s[shut])

    def variable(self, problem: Problem, least_kw: float, most_kw: float) -> Expression:
        """The power offered: one value a block, and zero where none is open."""
        offer_kw = cp.Variable(problem.steps)
        is_open = problem.given(self.is_open)
        problem.require(offer_kw >= least_kw * is_open, offer_kw <= most_kw * is_open)
        if self.auction.block > problem.settings.step and problem.steps > 1:
            same = problem.given(
                lambda case: continues(case.timeline.blocks(self.auction).starts_s)[1:]
            )
            problem.require(cp.multiply(same, cp.diff(offer_kw)) == 0)
        return offer_kw

    def bids(self, case: Case, offer_kw: list[float]) -> list[Bid]:
        """Of the open blocks that end within the horizon, those of zero power included."""
        blocks = case.timeline.blocks(self.auction)
        is_bid = self.is_open(case) & ~continues(blocks.starts_s)
        is_bid &= blocks.ends_s <= case.timeline.edges_s[-1]
        starts_s, ends_s = blocks.starts_s.tolist(), blocks.ends_s.tolist()
        return [
            Bid(self.product, starts_s[k], ends_s[k], offer_kw[k], float(blocks.gates_s[k]))
            for k in np.flatnonzero(is_bid)
        ]

    def _commitments(self, case: Case) -> list[Bid]:
        return [bid for bid in case.request.commitments if bid.product == self.product]


def _overlap(bid: Bid, edges_s: Floats) -> Floats:
    """The share of each step that a bid covers."""
    return np.asarray(np.diff(np.clip(edges_s, bid.start_s, bid.end_s)) / np.diff(edges_s))
