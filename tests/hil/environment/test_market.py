import numpy as np
import pytest

from controller.control.book import Fill, Order
from hil.environment.market import Market, MarketBehaviour


def orders(count):
    return [Order(f"o{n}", "energy", 900.0 * n, 900.0 * (n + 1), -100, 0) for n in range(count)]


def test_it_refuses_the_set_share_whatever_the_sequence():
    behaviour = MarketBehaviour(refused_share=0.3)
    forward = Market(behaviour, seed=1).place(orders(1000), 0)
    backward = Market(behaviour, seed=1).place(reversed(orders(1000)), 0)

    assert sum(not fill.power_kw for fill in forward) == pytest.approx(300, abs=45)  # 3 sigma
    assert forward == backward[::-1]


def test_a_late_order_is_refused_and_a_repeated_one_keeps_its_answer():
    market, (first, second) = Market(MarketBehaviour(), seed=0), orders(2)
    market.place([first], 0)

    assert market.place([first, second], 1) == [Fill("o0", -100), Fill("o1", 0)]
    assert market.base_kw(np.array([0.0, 899, 900])).tolist() == [-100, -100, 0]
