"""Orders to a market, and what has become of them.

Only what the market has accepted moves power. An order is sent again until it is answered, also
after a restart, and is forgotten when its period is over.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from controller.control.journal import Journal

if TYPE_CHECKING:
    from controller.control.snapshot import Snapshot
    from controller.control.state import State

ENERGY = "energy"
BASE_PRODUCTS = (ENERGY, "baseline")  # these shift the base power; all others are capacity
RESEND_S = 10.0


@dataclass(slots=True)
class Order:
    """An offer of constant power over a period. For energy, positive sells."""

    key: str  # the same for the same order, so that sending it twice does no harm
    product: str
    start_utc_s: float
    end_utc_s: float
    power_kw: float
    gate_utc_s: float  # the market takes it only until then


@dataclass(slots=True)
class Fill:
    """The market's answer to an order."""

    key: str
    power_kw: float  # 0 is a refusal


@dataclass(slots=True)
class Commitment:
    order: Order
    accepted_kw: float | None = None  # None until the market has answered
    sent_utc_s: float = 0.0


@dataclass(slots=True)
class Position:
    """What the book comes to now. It holds for a while, so a long book costs a tick nothing."""

    base_kw: float = 0.0
    accepted_kw: dict[str, float] = field(default_factory=dict)  # by product
    from_utc_s: float = 0.0
    until_utc_s: float = 0.0


def order_key(product: str, start_utc_s: float) -> str:
    return f"{product}-{start_utc_s:.0f}"


def place(state: State, order: Order, utc_s: float, outgoing: list[Order]) -> None:
    """Enters an order and sends it, unless the book has its key or its gate has closed."""
    commitments = state.kept.commitments
    if utc_s <= order.gate_utc_s and all(each.order.key != order.key for each in commitments):
        commitments.append(Commitment(order, None, utc_s))
        outgoing.append(order)
        state.position.until_utc_s = 0.0


def review(state: State, snapshot: Snapshot, outgoing: list[Order], journal: Journal) -> None:
    """Takes in the fills, asks again where there is none, and brings the position up to date."""
    utc_s, commitments = snapshot.utc_s, state.kept.commitments
    if not snapshot.fills and state.position.from_utc_s <= utc_s < state.position.until_utc_s:
        return
    _take_fills(commitments, snapshot.fills, journal)
    commitments[:] = [each for each in commitments if utc_s < each.order.end_utc_s]
    unanswered = [each for each in commitments if each.accepted_kw is None]
    for commitment in unanswered:
        if not 0 <= utc_s - commitment.sent_utc_s < RESEND_S:
            commitment.sent_utc_s = utc_s
            outgoing.append(commitment.order)
    if overdue := [each.order.key for each in unanswered if utc_s > each.order.start_utc_s]:
        message = f"Order {overdue[0]} has no answer. It is not delivered until it has one."
        journal.alarm("market", "unanswered", message)
    else:
        journal.clear("market", "unanswered", "No answer is overdue any more.")

    state.position = _position(commitments, utc_s)
    for commitment in unanswered:
        resend_utc_s = commitment.sent_utc_s + RESEND_S
        state.position.until_utc_s = min(state.position.until_utc_s, resend_utc_s)


def committed_kw(commitments: Sequence[Commitment], product: str, utc_s: float) -> float:
    """What the market has accepted for any moment. For this tick, the position has it."""
    return _position(commitments, utc_s).accepted_kw.get(product, 0.0)


def _take_fills(commitments: list[Commitment], fills: Sequence[Fill], journal: Journal) -> None:
    by_key = {each.order.key: each for each in commitments}
    for fill in fills:
        commitment = by_key.get(fill.key)
        if commitment is not None and commitment.accepted_kw is None:
            commitment.accepted_kw, order = fill.power_kw, commitment.order
            journal.tell(
                "market",
                "filled" if fill.power_kw or not order.power_kw else "refused",
                f"{order.key}: {fill.power_kw:g} of {order.power_kw:g} kW "
                f"for {(order.end_utc_s - order.start_utc_s) / 60:g} min.",
            )


def _position(commitments: Sequence[Commitment], utc_s: float) -> Position:
    accepted_kw: dict[str, float] = {}
    until_utc_s = utc_s + 86_400
    for commitment in commitments:
        order = commitment.order
        if utc_s < order.start_utc_s:
            until_utc_s = min(until_utc_s, order.start_utc_s)
        elif utc_s < order.end_utc_s:
            until_utc_s = min(until_utc_s, order.end_utc_s)
            if commitment.accepted_kw is not None:
                so_far_kw = accepted_kw.get(order.product, 0.0)
                accepted_kw[order.product] = so_far_kw + commitment.accepted_kw
    base_kw = sum(accepted_kw.get(product, 0.0) for product in BASE_PRODUCTS)
    return Position(base_kw, accepted_kw, utc_s, until_utc_s)
