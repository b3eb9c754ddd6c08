import numpy as np
import pytest

from controller.markets.frequency import delivery
from controller.markets.frequency.products import PRODUCTS

FCR = PRODUCTS["fcr"]


@pytest.mark.parametrize("period_s", [0.7, 1, 4, 60])
def test_the_band_is_the_range_of_the_last_30_s_widened_by_5_percent(period_s):
    request = np.random.default_rng(0).uniform(-1, 1, 200)
    rows = int(np.ceil(30 / period_s))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(request, (rows, 0)), rows + 1)

    low, high = delivery.band(FCR, request, period_s)

    assert low == pytest.approx(windows.min(axis=1) - 0.05, abs=1e-5)
    assert high == pytest.approx(windows.max(axis=1) + 0.05, abs=1e-5)


@pytest.mark.parametrize(
    ("gain", "silent_s", "passed"),
    [
        (1, 0, True),
        (0.85, 0, False),
        (1.25, 0, True),
        (1.35, 0, False),
        (1, 40, True),
        (1, 50, False),
    ],
)
def test_a_period_passes_by_its_slope_and_its_time_of_under_delivery(gain, silent_s, passed):
    request = np.linspace(0.06, 0.3, 900)
    response = gain * request
    response[100 : 100 + silent_s] = 0

    period = delivery.judge_period(request, response, *delivery.band(FCR, request, 1))

    assert period.passed == passed


def test_the_german_rule_asks_for_55_minutes_and_a_corridor_from_25_to_75_percent():
    assert FCR.least_energy_h == pytest.approx(1 / 2 + 1 / 4 + 1 / 6)
    assert FCR.corridor_kwh(1000, 1000) == (250, 750)
