"""The emulated market."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from controller.control.book import Fill, Order


class Market:
    def __init__(self) -> None:
        self._accepted: dict[str, Order] = {}

    def place(self, orders: Iterable[Order], utc_s: float) -> list[Fill]:
        fills = []
        for order in orders:
            if utc_s <= order.gate_utc_s:
                self._accepted.setdefault(order.key, order)
            fills.append(Fill(order.key, order.power_kw if order.key in self._accepted else 0.0))
        return fills

    def accepted_kw(self, product: str, utc_s: NDArray[np.float64]) -> NDArray[np.float64]:
        power_kw = np.zeros(len(utc_s))
        for order in self._accepted.values():
            if order.product == product:
                first, last = np.searchsorted(utc_s, (order.start_utc_s, order.end_utc_s))
                power_kw[first:last] += order.power_kw
        return power_kw
