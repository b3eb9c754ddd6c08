"""Orders to a market, and what has become of them."""

from collections.abc import Sequence
from dataclasses import dataclass

from controller.control.journal import Journal


@dataclass(slots=True)
class Order:
    """An offer of constant power over a period. For `energy`, positive sells."""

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


def take_fills(commitments: list[Commitment], fills: Sequence[Fill], journal: Journal) -> None:
    for fill in fills:
        for commitment in commitments:
            order = commitment.order
            if order.key == fill.key and commitment.accepted_kw is None:
                commitment.accepted_kw = fill.power_kw
                journal.tell(
                    "market",
                    "filled" if fill.power_kw else "refused",
                    f"{order.key}: {fill.power_kw:g} of {order.power_kw:g} kW.",
                )


def committed_kw(commitments: Sequence[Commitment], product: str, utc_s: float) -> float:
    """What the market has accepted for this moment."""
    total_kw = 0.0
    for commitment in commitments:
        order = commitment.order
        if order.start_utc_s <= utc_s < order.end_utc_s and order.product == product:
            total_kw += commitment.accepted_kw or 0.0
    return total_kw
