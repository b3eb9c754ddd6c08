import random

import pytest

from hil.plant.converter import Converter


def converter(lag_s, ramp_kw_per_s):
    return Converter(lag_s, ramp_kw_per_s, standby_kw=0, charge_gain=1, discharge_gain=1)


def test_a_pure_ramp_averages_to_a_trapezium():
    # 100 kW is reached after 1 s of the 2.
    assert converter(0, 100).follow(0, 100, 2) == pytest.approx((75, 100))
    assert converter(0, 100).follow(0, -500, 2) == pytest.approx((-100, -200))


@pytest.mark.parametrize("seed", range(20))
def test_the_closed_form_agrees_with_numerical_integration(seed):
    rng = random.Random(seed)
    lag_s, ramp = rng.uniform(0.05, 2), 10 ** rng.uniform(1, 4)
    start_kw, target_kw = rng.uniform(-1000, 1000), rng.uniform(-1000, 1000)
    duration_s, steps = 10 ** rng.uniform(-3, 1), 10000

    power_kw, mean_kw = start_kw, 0.0
    for _ in range(steps):
        power_kw += max(-ramp, min(ramp, (target_kw - power_kw) / lag_s)) * duration_s / steps
        mean_kw += power_kw / steps

    found = converter(lag_s, ramp).follow(start_kw, target_kw, duration_s)
    assert found == pytest.approx((mean_kw, power_kw), abs=0.5)
