import json

import numpy as np
import pandas as pd
import pytest

from controller.markets.pjm import mileage, score_recording


def wave(duration_s, step_s=2.0, late_s=0.0):
    time_s = np.arange(round(duration_s / step_s)) * step_s - late_s
    return 0.6 * np.sin(2 * np.pi * time_s / 600)


def test_every_golden_row_is_met(shared_data):
    rows = pd.read_csv(shared_data / "golden/pjm_scores.csv")
    assert len(rows) == 16
    for row in rows.itertuples():
        excerpt = pd.read_csv(shared_data / f"golden/pjm_{row.excerpt}.csv")
        score = score_recording(excerpt["signal"], excerpt[row.response], 2.0)
        expected = {
            "correlation": row.reading_correlation,
            "delay": row.reading_delay,
            "precision": row.reading_precision,
            "composite": row.reading_composite,
            "rule_2025": row.redesign_shift_0s,
            "rule_2025_10s": row.redesign_shift_10s,
        }
        found = {name: getattr(score, name) for name in expected}
        assert found == pytest.approx(expected, abs=1e-6), (row.excerpt, row.response)


@pytest.mark.parametrize(("day", "expected"), [("16", 22.1466), ("17", 12.4250)])
def test_golden_mileage_is_met(shared_data, day, expected):
    signal = pd.read_csv(shared_data / f"golden/pjm_2020-07-{day}.csv")["signal"]
    assert score_recording(signal, signal, 2.0).mileage == pytest.approx(expected, abs=1e-4)


def test_half_the_power_loses_half_the_precision_and_nothing_else():
    score = score_recording(wave(4200), wave(4200) / 2, 2.0)
    assert (score.correlation, score.delay, score.precision) == pytest.approx((1, 1, 0.5))
    assert score.composite == pytest.approx(2.5 / 3)


def test_a_minute_late_loses_the_fifty_seconds_beyond_the_allowance():
    # White noise correlates at the true shift only.
    noise = np.random.default_rng(1).uniform(-1, 1, 426)
    score = score_recording(noise[6:], noise[:-6], 10.0)
    assert (score.correlation, score.delay) == pytest.approx((1, 1 - 50 / 300))


def test_the_2025_allowance_forgives_ten_seconds():
    score = score_recording(wave(4200), wave(4200, late_s=10), 2.0)
    assert score.rule_2025_10s == pytest.approx(1)
    assert score.rule_2025 < 0.95


def test_an_idle_plant_has_the_closed_form_2025_score():
    signal = np.tile([0.6, -0.6], 180)
    assert score_recording(signal, 0 * signal, 10.0).rule_2025 == pytest.approx(0.4 / 1.6)


def test_a_stuck_plant_earns_no_delay_score_from_rounding():
    score = score_recording(wave(4200), np.full(2100, 0.1), 2.0)
    assert (score.correlation, score.delay) == (0, 0)


def test_a_flat_signal_is_compared_by_slope():
    response = 0.002 * np.arange(420)
    assert score_recording(np.ones(420), response, 10.0).correlation == pytest.approx(0.998)


@pytest.mark.parametrize("step_s", [0.02, 0.1, 1.0, 5.0, 10.0])
def test_the_step_of_the_recording_does_not_matter(step_s):
    at_2s = score_recording(wave(4200), wave(4200, late_s=30), 2.0)
    other = score_recording(wave(4200, step_s), wave(4200, step_s, late_s=30), step_s)
    assert other.composite == pytest.approx(at_2s.composite)
    assert other.mileage == pytest.approx(6 * 4 * 0.6, rel=0.01)


@pytest.mark.parametrize(("minutes", "hours"), [(10, [0]), (40, [0]), (119, [0]), (120, [0, 1])])
def test_a_remainder_counts_only_without_a_whole_hour(minutes, hours):
    score = score_recording(wave(minutes * 60), wave(minutes * 60), 2.0)
    assert [hour.hour for hour in score.hours] == hours
    assert score.composite == pytest.approx(1)


@pytest.mark.parametrize("signal", [wave(0), wave(598), np.zeros(2100), np.full(2100, np.nan)])
def test_too_little_signal_has_no_score(signal):
    assert score_recording(signal, signal, 2.0) is None


def test_time_without_a_signal_is_left_out():
    signal, response = wave(3 * 3600), wave(3 * 3600)
    signal[1000:3600], response[1000:3600] = np.nan, 0.9
    score = score_recording(signal, response, 2.0)
    assert [hour.hour for hour in score.hours] == [0, 2]
    assert (score.composite, score.rule_2025) == pytest.approx((1, 1))
    json.dumps(score.as_dict(), allow_nan=False)


def test_a_missing_response_counts_as_no_delivery():
    response = wave(3600)
    response[900:] = np.nan
    assert score_recording(wave(3600), response, 2.0).precision == pytest.approx(0.5)


def test_mileage_skips_the_jump_across_a_gap():
    assert mileage(np.array([0, 0.5, np.nan, -1, -0.75])) == 0.75
