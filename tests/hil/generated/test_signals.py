from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from hil.generated.signals import coloured_noise, regulation_signal

DAY_S = 86400


def band_densities(days):
    """Power density between neighbouring periods, averaged over days."""
    power = np.abs(np.fft.rfft(days, axis=1)) ** 2
    frequency_hz = np.fft.rfftfreq(43200, 2.0)
    edges_hz = 1 / np.array([14400, 1800, 600, 240, 120, 60, 30])
    return np.array(
        [power[:, (frequency_hz >= a) & (frequency_hz < b)].mean() for a, b in pairwise(edges_hz)]
    )


def test_it_resembles_the_recorded_days(shared_data):
    files = [shared_data / f"data/regulation/pjm_regd_2020-07-{day}.csv" for day in (16, 17)]
    real = np.array([pd.read_csv(file)["regd"][:43200] for file in files])
    made = regulation_signal(10 * DAY_S, seed=3).reshape(10, -1)

    assert np.abs(np.diff(made)).mean() == pytest.approx(np.abs(np.diff(real)).mean(), rel=0.12)
    assert np.abs(made).mean() == pytest.approx(np.abs(real).mean(), rel=0.1)
    assert np.mean(np.abs(made) > 0.99) == pytest.approx(np.mean(np.abs(real) > 0.99), abs=0.05)
    assert band_densities(made) == pytest.approx(band_densities(real), rel=0.35)


@pytest.mark.parametrize("duration_s", [0, 2, 600, 8192, 9000])
def test_a_longer_duration_extends_the_same_signal(duration_s):
    short = regulation_signal(duration_s, seed=5)
    assert np.array_equal(short, regulation_signal(DAY_S, seed=5)[: duration_s // 2])


def test_it_is_per_unit_and_has_no_seams():
    signal = regulation_signal(DAY_S, seed=1)
    assert (signal.min(), signal.max()) == (-1, 1)
    assert np.abs(np.diff(signal)).max() < 0.15


def test_seeds_and_streams_are_independent():
    white = {1.0: 1.0}
    noises = [coloured_noise(20000, 1.0, white, *key) for key in [(0, 0), (1, 0), (0, 1)]]
    assert np.cov(noises) == pytest.approx(np.eye(3), abs=0.04)


def test_the_default_seed_suits_the_bundled_battery_for_70_minutes():
    # 600 kWh from half full to 10 or 90 % is 240 kWh either way; losses take some of it.
    drawn_kwh = np.cumsum(1000 * regulation_signal(4200, seed=0)) * 2 / 3600
    assert np.abs(drawn_kwh).max() < 180
