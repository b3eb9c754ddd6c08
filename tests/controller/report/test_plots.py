import numpy as np

from controller.report.plots import thin


def test_thinning_keeps_every_peak_in_its_place():
    values = np.zeros(100_001)
    values[[500, 501, 100_000]] = 7, -3, 9
    kept, steps = thin(values, 1000)
    assert len(kept) <= 1000
    assert list(kept[kept != 0]) == [7, -3, 9]
    assert np.abs(np.flatnonzero(kept) * steps - [500, 501, 100_000]).max() <= 2 * steps


def test_thinning_keeps_a_long_gap_and_the_values_beside_it():
    values = np.array([1, np.nan, 5, 2, np.nan, np.nan, np.nan, np.nan, 3, 4, 0, 1])
    np.testing.assert_array_equal(thin(values, 6)[0], [1, 5, np.nan, np.nan, 4, 0])
