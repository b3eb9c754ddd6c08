import numpy as np
import pytest

from hil.outside.timing import intervals_s, latencies_s

STEP_S = 2.0
WALK = np.cumsum(np.random.default_rng(1).normal(0, 0.05, 300))
SINE = np.sin(np.arange(300) * 2 * np.pi / 30)


def latencies(signal, poll_s, write_s, age_s, gain=1000.0, excused=()):
    """Reads at 0.5 s past each poll. Each write is 0.1 s later, of the value read `age_s` ago."""
    read_s = np.arange(0.5, 590, poll_s)
    written_s = np.arange(0.6, 590, write_s)
    values = signal[(read_s // STEP_S).astype(int)]
    source = np.searchsorted(read_s, written_s - age_s) - 1
    total_kw = np.where(source >= 0, gain * values[source], 0) + 50
    writes = np.column_stack([written_s, np.zeros(len(written_s)), total_kw])
    return latencies_s(signal, STEP_S, np.column_stack([read_s, values]), writes, excused)


@pytest.mark.parametrize("signal", [WALK, SINE], ids=["walk", "sine"])
@pytest.mark.parametrize(
    ("poll_s", "write_s", "age_s"), [(2, 2, 0), (2, 2, 8), (0.25, 2, 6), (2, 0.5, 0), (1, 1, 3)]
)
def test_latency_is_the_wait_for_the_poll_plus_the_age_of_the_value(signal, poll_s, write_s, age_s):
    first_poll_s = 0.5 % poll_s if write_s < 1 else 0.5
    assert np.median(latencies(signal, poll_s, write_s, age_s)) == pytest.approx(
        first_poll_s + 0.1 + age_s
    )


def test_a_change_that_a_slow_poll_skips_waits_for_the_next():
    assert sorted(set(latencies(WALK, 4, 4, 0).round(6))) == [0.6, 2.6]


def test_an_inverted_controller_has_a_latency_and_an_idle_one_has_none():
    assert np.median(latencies(WALK, 2, 2, 0, gain=-1000)) == pytest.approx(0.6)
    assert not len(latencies(WALK, 2, 2, 0, gain=0))


def test_a_jump_at_start_up_does_not_hide_the_latency():
    signal, read_s = 0.9 + WALK[:20] / 10, np.arange(20) * STEP_S + 0.5
    total_kw = np.where(read_s > 4, 1000 * signal, 0)
    writes = np.column_stack([read_s + 0.1, np.zeros(20), total_kw])

    found = latencies_s(signal, STEP_S, np.column_stack([read_s, signal]), writes, ())

    assert np.median(found) == pytest.approx(0.6)


def test_a_fault_on_the_wire_is_left_out_of_the_periods():
    assert list(intervals_s(np.array([0, 2, 4, 14, 16.5]), [(5, 12)])) == [2, 2, 2.5]
