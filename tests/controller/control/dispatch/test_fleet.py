import itertools
import subprocess
import sys

import pytest

from controller.control.dispatch.least_cost import cost_per_kwh
from controller.errors import InputError
from tests.controller.control.dispatch.sites import Site, unit


def test_a_kwh_costs_its_share_of_the_cells_and_its_losses():
    # 120 kWh of cells at 600 cost 72,000, and pass 2000 × 2 × 120 kWh: 0.15 each.
    # At 80 % a kWh delivered loses 0.25 kWh, and at 90 % a kWh taken loses 0.1; each is worth 0.05.
    battery = unit("lithium", 40, 120, discharge_efficiency=0.8, charge_efficiency=0.9)

    assert cost_per_kwh(battery, discharging=True) == pytest.approx(0.1625)
    assert cost_per_kwh(battery, discharging=False) == pytest.approx(0.155)


@pytest.mark.parametrize("sign", [1, -1])
def test_dear_lithium_works_only_once_cheap_flow_is_at_its_limit(sign):
    site = Site([unit("lithium"), unit("flow", energy_kwh=400)])

    assert site.share(sign * 90) == pytest.approx([0, sign * 90], abs=1e-6)
    assert site.share(sign * 130) == pytest.approx([sign * 30, sign * 100], abs=1e-6)


def test_of_two_units_with_equal_wear_the_more_efficient_works_harder():
    lossy, efficient = Site([unit("flow", discharge_efficiency=0.7), unit("flow")]).share(100)

    assert efficient > lossy + 10


def test_units_with_equal_costs_share_by_capacity():
    site = Site([unit(energy_kwh=100, price_per_kw=0), unit(energy_kwh=300, price_per_kw=0)])

    assert site.share(80) == pytest.approx([20, 60])


def test_units_stated_to_be_free_and_lossless_still_share():
    ideal = {"price_per_kw": 0, "price_per_kwh": 0, "discharge_efficiency": 1}
    site = Site([unit(charge_efficiency=1, **ideal)] * 2)

    assert site.share(80) == pytest.approx([40, 40])


def spread_after_two_hours(units, **settings):
    site = Site(units, **settings)
    site.room.soc[0], site.room.soc[1] = 0.3, 0.7
    site.run(([60] * 150 + [-60] * 150) * 12)
    return site.room.soc[1] - site.room.soc[0]


def test_soc_comes_together_within_a_group_but_not_between_groups():
    assert abs(spread_after_two_hours([unit(), unit()])) < 0.02
    assert spread_after_two_hours([unit(group="a"), unit(group="b")]) == pytest.approx(0.4)
    assert spread_after_two_hours([unit(), unit()], soc_weight=0) == pytest.approx(0.4)


def test_a_unit_that_is_out_does_not_make_its_group_look_full():
    site = Site([unit(group="a"), unit(group="a"), unit(group="b")])
    site.bound(0, 0, 0)
    site.room.soc[0] = 0.9

    assert site.share(80) == pytest.approx([0, 40, 40], abs=1e-6)


def test_a_schedule_outweighs_wear():
    # The plan takes 30 kWh from the dear unit in an hour, and nothing from the cheap one.
    site = Site([unit("lithium"), unit("flow")])
    for tick in range(1800):
        site.room.scheduled_soc[0], site.room.scheduled_soc[1] = 0.5 - 0.3 * tick / 1800, 0.5
        site.run([30])

    assert list(site.room.soc) == pytest.approx([0.2, 0.5], abs=0.05)


def test_participation_shares_by_rating_and_passes_on_what_a_unit_cannot_do():
    site = Site([unit(power_kw=kw) for kw in (100, 300, 100)], method="participation")
    assert site.share(-250) == pytest.approx([-50, -150, -50])

    site.bound(2, -10, 100)
    assert site.share(-250) == pytest.approx([-60, -180, -10])


def test_master_slave_splits_between_groups_by_rating_then_fills_the_strongest_first():
    flow = [unit("flow", kw) for kw in (80, 120, 100)]
    site = Site([*flow, unit(power_kw=50), unit(power_kw=50)], method="master-slave")
    # 300 of 400 kW is flow, so it takes 180 of 240 kW, and lithium 60.
    assert site.share(240) == pytest.approx([0, 120, 60, 50, 10])

    site.bound(3, 0, 0)
    assert site.share(240) == pytest.approx([0, 120, 70, 0, 50])


def test_solve_time_is_that_of_the_last_share_alone():
    site = Site([unit(), unit()], timer=itertools.count(step=7).__next__)
    site.share(50)
    site.share(60)
    assert site.dispatcher.solve_ns == 7

    site.share(500)  # beyond the bounds there is nothing to solve
    assert site.dispatcher.solve_ns == 0


def test_ecos_without_its_extra_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)

    with pytest.raises(InputError, match=r"gridbeat\[ecos\]"):
        Site([unit()], solver="ecos")


def test_the_default_dispatch_loads_no_heavy_library(pytestconfig):
    program = (
        "import sys; from tests.controller.control.dispatch.sites import Site, unit;"
        "Site([unit(), unit(), unit('supercapacitor')]).share(10);"
        "print(*{'cvxpy', 'scipy', 'pandas'} & set(sys.modules))"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, check=True, cwd=pytestconfig.rootpath
    )

    assert loaded.stdout.split() == []
