from collections import Counter

import numpy as np
import pytest
import rainflow

from controller.wear.rainflow import MOST_REVERSALS, Rainflow


def count(levels, noise=0.0):
    counter = Rainflow()
    closed = [cycle for level in levels for cycle in counter.add(level, 25.0, noise) or ()]
    return [(c.depth, c.mean, c.weight) for c in [*closed, *counter.open_cycles()]]


def test_the_example_of_astm_e1049():
    assert count([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == [
        (3, -0.5, 0.5),
        (4, -1, 0.5),
        (4, 1, 1),
        (8, 1, 0.5),
        (9, 0.5, 0.5),
        (8, 0, 0.5),
        (6, 1, 0.5),
    ]


@pytest.mark.parametrize("seed", range(20))
def test_it_counts_like_the_rainflow_library_also_with_ties_and_plateaus(seed):
    levels = np.cumsum(np.random.default_rng(seed).integers(-3, 4, 400)).tolist()

    def weights(cycles):
        totals = Counter()
        for depth, mean, weight, *_ in cycles:
            totals[depth, mean] += weight * (depth > 0)
        return +totals

    assert weights(count(levels)) == weights(rainflow.extract_cycles(levels))


def test_turns_within_the_noise_are_no_cycles():
    rising_with_ripple = [0.2, 0.3, 0.2995, 0.4, 0.3995, 0.6, 0.2]

    assert count(rising_with_ripple, noise=0.001) == [pytest.approx((0.4, 0.4, 0.5))] * 2


def test_a_swing_that_keeps_shrinking_cannot_fill_the_memory_and_loses_no_travel():
    levels = [(-1) ** k * (1000 - k) for k in range(1000)]
    counter = Rainflow()
    for level in levels:
        counter.add(level, 25.0, 0.0)

    assert len(counter.levels) <= MOST_REVERSALS
    assert sum(2 * w * depth for depth, _, w in count(levels)) == np.abs(np.diff(levels)).sum()
