import math

import pytest

from controller.wear.throughput import equivalent_cycles, years_to_replacement


def test_a_cycle_is_one_charge_and_one_discharge():
    assert equivalent_cycles(throughput_kwh=1800, capacity_kwh=600) == 1.5


@pytest.mark.parametrize(("cycles_a_day", "years"), [(1.79, 3.06), (4.64, 1.18), (0, math.inf)])
def test_lives_match_zhang_et_al(cycles_a_day, years):
    assert years_to_replacement(2000, cycles_a_day, 86400) == pytest.approx(years, abs=0.005)
