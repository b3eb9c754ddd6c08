import numpy as np
import pytest

from controller.series.series import Series

NAN = np.nan


def resampled(kind, values, own_step_s, *arguments):
    series = Series(kind, "x", "", None, None, own_step_s, np.array(values, float), len(values))
    return pytest.approx(series.resampled(*arguments).tolist(), nan_ok=True)


@pytest.mark.parametrize("kind", ["regulation", "frequency", "other"])
def test_a_signal_is_the_latest_sample_and_never_a_later_one(kind):
    assert resampled(kind, [1, 2, 3], 2, 1, -1, 8) == [NAN, 1, 1, 2, 2, 3, 3, NAN]
    assert resampled(kind, [1, 2, 3, 4, 5], 2, 5, 0, 2) == [1, 3]


def test_rounding_does_not_slip_a_sample():
    assert resampled("regulation", range(100), 0.1, 0.3, 0, 30) == list(range(0, 90, 3))


def test_a_price_holds_and_is_averaged_over_a_longer_step():
    assert resampled("price", [10, 30], 3600, 1800, 0, 5) == [10, 10, 30, 30, NAN]
    assert resampled("price", [10, 30], 1800, 3600, 0, 1) == [20]


def test_power_conserves_energy_across_unaligned_steps():
    # The first 15 min are 10 min at 3 kW and 5 at 6; the next are 5 at 6 and 10 at 12.
    assert resampled("power", [3, 6, 12], 600, 900, 0, 2) == [4, 10]
    assert resampled("power", [3, 6, 12], 600, 600, -300, 4) == [NAN, 4.5, 9, NAN]


def test_a_step_that_touches_a_gap_has_no_mean():
    assert resampled("power", [1, 3, NAN, 5, 7, 9], 1, 2, 0, 3) == [2, NAN, 8]
