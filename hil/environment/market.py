"""The emulated market."""

from collections.abc import Iterable
from random import Random

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from controller.control.book import BASE_PRODUCTS, Commitment, Fill, Order
from controller.site.fields import Fraction, Section

Array = NDArray[np.float64]


class MarketBehaviour(Section):
    """How the emulated market answers."""

    refused_share: Fraction = Field(0, description="Of the orders that come in time.")


class Market:
    """Fills an order whole or refuses it. An order that comes again gets its first answer."""

    def __init__(self, behaviour: MarketBehaviour, seed: int) -> None:
        self._refused_share = behaviour.refused_share
        self._seed = seed
        self._orders: dict[str, Commitment] = {}

    @property
    def orders(self) -> list[Commitment]:
        """All that have come, each with the power accepted and the time of its arrival."""
        return list(self._orders.values())

    def place(self, orders: Iterable[Order], utc_s: float) -> list[Fill]:
        fills = []
        for order in orders:
            if order.key not in self._orders:
                # Drawn from the key, so that no order changes the fate of another.
                is_lucky = Random(f"{self._seed} {order.key}").random() >= self._refused_share
                accepted_kw = order.power_kw if is_lucky and utc_s <= order.gate_utc_s else 0.0
                self._orders[order.key] = Commitment(order, accepted_kw, utc_s)
            fills.append(Fill(order.key, self._orders[order.key].accepted_kw or 0.0))
        return fills

    def accepted_kw(self, product: str, utc_s: Array) -> Array:
        return accepted_kw(self._orders.values(), (product,), utc_s)

    def base_kw(self, utc_s: Array) -> Array:
        return accepted_kw(self._orders.values(), BASE_PRODUCTS, utc_s)


def accepted_kw(orders: Iterable[Commitment], products: tuple[str, ...], utc_s: Array) -> Array:
    """The products' sum at each of these ascending times."""
    power_kw = np.zeros(len(utc_s))
    for answered in orders:
        order = answered.order
        if answered.accepted_kw and order.product in products:
            first, last = np.searchsorted(utc_s, (order.start_utc_s, order.end_utc_s))
            power_kw[first:last] += answered.accepted_kw
    return power_kw
