import math

import numpy as np
import pytest

from tests.controller.control.dispatch.sites import Site, unit

BATTERY, SUPERCAP = unit("lithium", 1000, 6000), unit("supercapacitor", 500, 10)


def test_the_battery_holds_still_through_swings_that_the_supercapacitor_can_carry():
    # A half wave of 200 kW and 20 s holds 2/π × 200 × 20 / 3600 = 0.7 kWh of the 5 at hand.
    wave_kw = 200 * np.sin(2 * np.pi * np.arange(0, 600, 2) / 40)

    battery_kw, supercap_kw = np.array(Site([BATTERY, SUPERCAP]).run(wave_kw)).T

    assert battery_kw == pytest.approx(0, abs=1e-6)
    assert supercap_kw == pytest.approx(wave_kw, abs=1e-6)


def test_the_battery_moves_just_enough_for_the_supercapacitor_to_last_the_horizon():
    # 2.5 kWh last 30 s at 300 kW, so 100 of 400 kW are the battery's, less 2 % for squared moves.
    site = Site([BATTERY, unit("supercapacitor", 500, 5)])

    assert site.share(400)[0] == pytest.approx(100 / 1.02)


@pytest.mark.parametrize("method", ["qp", "low-pass"])
@pytest.mark.parametrize("period_s", [0.1, 2.0, 10.0])
def test_a_step_lands_on_the_supercapacitor_which_then_returns_to_half_full(method, period_s):
    site = Site([BATTERY, SUPERCAP], period_s, method=method)

    rows = site.run([200] * round(1500 / period_s))

    assert rows[0][1] > 150
    assert rows[-1] == pytest.approx([200, 0], abs=1)
    assert site.room.soc[1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("method", ["qp", "low-pass"])
def test_either_pool_takes_over_when_the_other_drops_out(method):
    site = Site([SUPERCAP, BATTERY], method=method)
    site.bound(0, 0, 0)
    assert site.share(300) == [0, 300]

    site.bound(0, -500, 500)
    site.bound(1, 0, 0)
    assert site.share(300) == [300, 0]


def test_a_site_cut_into_interleaved_halves_behaves_like_the_whole():
    halves = [unit("supercapacitor", 250, 5), unit("lithium", 500, 3000)] * 2
    wave_kw = 800 * np.sin(np.arange(300) / 20)

    whole = np.array(Site([SUPERCAP, BATTERY]).run(wave_kw))

    assert np.array(Site(halves).run(wave_kw)) == pytest.approx(np.tile(whole / 2, 2), abs=1e-4)


def test_the_low_pass_battery_reaches_63_percent_after_one_time_constant():
    site = Site([BATTERY, SUPERCAP], method="low-pass", filter_s=20, recentre_s=1e9)

    assert site.run([100] * 10)[-1][0] == pytest.approx(100 * (1 - 1 / math.e))


@pytest.mark.parametrize("day", ["16", "17"])
def test_the_qp_takes_more_of_recorded_regd_off_the_battery_than_the_filter(shared_data, day):
    path = shared_data / "data" / "regulation" / f"pjm_regd_2020-07-{day}.csv"
    request_kw = 1000 * np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)

    def mileage_kw(method):
        battery_kw = np.array(Site([BATTERY, SUPERCAP], method=method).run(request_kw.tolist()))
        return np.abs(np.diff(battery_kw[:, 0])).sum()

    by_qp_kw = mileage_kw("qp")
    assert by_qp_kw <= 0.60 * np.abs(np.diff(request_kw)).sum()
    assert by_qp_kw <= 0.87 * mileage_kw("low-pass")
