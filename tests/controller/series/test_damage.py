"""Repeats, gaps and impossible values."""

import numpy as np
import pytest

NAN = np.nan


def timed(values, step_s=2, name="value"):
    """None leaves the row out."""
    rows = (f"{n * step_s},{value}" for n, value in enumerate(values) if value is not None)
    return "\n".join([f"time_s,{name}", *rows])


def said(series):
    return " ".join(series.notes)


@pytest.mark.parametrize("marker", ["", "NaN", "N/A", "null", "-", "#N/A", "n/e", "#DIV/0!"])
def test_a_missing_marker_is_noted_and_bridged(read, marker):
    series = read(timed([0.1, 0.2, marker, 0.4]), "regulation")

    assert (series.values.tolist(), series.rows) == ([0.1, 0.2, 0.2, 0.4], 3)
    assert "missing: line 4." in said(series) and "bridged" in said(series)


def test_a_signal_is_bridged_for_ten_seconds_and_no_longer(read):
    short = read(timed([0.1, 0.1, 0.2, *[None] * 5, 0.3, 0.3]), "regulation")
    long = read(timed([0.1, 0.1, 0.2, *[None] * 6, 0.3, 0.3]), "regulation")

    assert short.values[3:8].tolist() == [0.2] * 5
    assert np.isnan(long.values[3:9]).all() and long.values[9] == 0.3
    assert "Long gap, left without values: 12 s at line 5." in long.notes


def test_power_is_bridged_with_a_straight_line(read):
    series = read(timed([10, 10, 10, None, None, 40, 40], 900), "power")

    assert series.values.tolist() == [10, 10, 10, 20, 30, 40, 40]


def test_missing_prices_stay_missing_and_padding_at_the_end_is_cut(read):
    series = read(timed([10, 20, "", "", 50, "-", "-", "-"], 3600), "price")

    np.testing.assert_array_equal(series.values, [10, 20, NAN, NAN, 50])


def test_repeats_are_dropped_and_conflicts_named(read):
    series = read("time_s,x\n0,1\n1,2\n1,2\n2,\n2,3\n3,4\n3,9\n")

    assert (series.values.tolist(), series.rows) == ([1, 2, 3, 4], 4)
    assert "repeat: line 4, line 5." in said(series) and "kept: line 8." in said(series)


def test_a_signal_a_little_beyond_one_is_clipped_and_far_beyond_is_dropped(read):
    series = read(timed([0.5] * 20 + [1.02, 0.3, 7, -1.01]), "regulation")

    assert series.values[20:].tolist() == [1, 0.3, 0.3, -1]
    assert "Clipped to ±1: line 22 (1.02), line 25 (-1.01)." in series.notes
    assert "Dropped as an impossible value: line 24 (7)." in series.notes


def test_a_blackout_is_data_but_a_dropout_is_damage(read):
    collapse = [50.0] * 9 + [49.2, 48.1, 46.5, 31.0, 0.0, 0.0]

    assert read(timed(collapse), "frequency").values.tolist() == collapse
    assert read(timed([50.01, 50.02, 0, 50.03, 500, 50]), "frequency").rows == 4


def test_a_filler_is_dropped_but_a_price_spike_is_kept(read):
    series = read(timed([30, 99999, 4500, -500, 35], 3600), "price")

    assert series.values.tolist() == [30, 30, 4500, -500, 35]


def test_a_change_from_hours_to_quarters_holds_the_hourly_prices(read):
    hours = [f"{3600 * n},{n + 10}" for n in range(48)]
    quarters = [f"{48 * 3600 + 900 * n},{n + 100}" for n in range(24)]

    series = read("\n".join(["time_s,price", *hours, *quarters]), "price")

    assert series.step_s == 900
    assert series.values.tolist() == [*np.repeat(range(10, 58), 4), *range(100, 124)]


def test_a_loggers_jitter_is_removed(read):
    jitter_s = np.random.default_rng(1).uniform(-0.1, 0.1, 100)
    rows = (f"{2 * n + 1 + late_s:.3f},{n}" for n, late_s in enumerate(jitter_s))

    series = read("\n".join(["time_s,x", *rows]))

    assert (series.step_s, series.values.tolist()) == (2, list(range(100)))


def test_a_stamp_from_before_the_clock_was_set_is_dropped(read):
    rows = [f"2025-04-13 00:00:{n:02},{n}" for n in range(30)]

    series = read("\n".join(["time,x", "1970-01-01 00:00:00,7", *rows]))

    assert len(series.values) == 30 and "outside the rest: line 2." in said(series)
