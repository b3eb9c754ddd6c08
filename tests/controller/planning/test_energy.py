"""Energy, limits and the meter, against hand calculations."""

import re

import numpy as np
import pytest
from pytest import approx

from controller.planning import solver
from controller.planning.plan import Bid, PlanError, UnitState
from tests.controller.planning.sites import HOUR_S, LOSSLESS, START_S, TOLD, plan_of, site_of

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}


def test_buys_low_and_sells_high_less_the_losses():
    # 100 kWh bought store 90, which give 72 back.
    plan = plan_of(site_of(2, LOSSY), [10, 100])

    assert plan.power_kw["battery"] == approx([-100, 72])
    assert plan.soc["battery"] == approx([0.5, 0.95, 0.5])
    assert plan.grid_kw == approx([100, -72])
    assert plan.cost == approx(1.0 - 7.2)
    assert not plan.used_integers


def test_rests_where_the_spread_does_not_cover_the_losses():
    assert plan_of(site_of(2, LOSSY), [73, 100]).base_kw == [0, 0]


@pytest.mark.parametrize("price", [0, 50])
def test_rests_where_moving_gains_nothing(price):
    assert plan_of(site_of(4), [price] * 4).base_kw == [0, 0, 0, 0]


def test_a_full_unit_cannot_burn_energy_at_a_negative_price():
    # Charging and discharging at once would import without storing anything.
    plan = plan_of(site_of(1, LOSSY, {"end_soc": "free"}), [-100], soc=1.0)

    assert plan.power_kw["battery"] == [0]
    assert plan.cost == approx(0)
    assert plan.used_integers


def test_negative_prices_pay_for_the_losses_of_a_real_cycle():
    # It pays 7.2 to make room, and is paid 10 to fill it.
    plan = plan_of(site_of(2, LOSSY, {"end_soc": "start"}), [-100, -100], soc=1.0)

    assert plan.power_kw["battery"] == approx([72, -100])
    assert plan.cost == approx(-2.8)


def test_the_meter_runs_one_way_where_export_earns_more_than_import_costs():
    site = site_of(2, tariff={"sell": {"per_mwh": 80}}, load={"kw": 30})
    plan = plan_of(site, [40, 50])

    assert plan.grid_kw == approx([130, -70])
    assert plan.cost == approx(130 * 0.04 - 70 * 0.08)


def test_stores_solar_surplus_for_the_evening():
    site = site_of(
        2, tariff={"sell": {"share_of_buy": 0.25}}, load={"kw": 60}, generation={"pv": TOLD}
    )
    plan = plan_of(site, [200, 200], {"generation.pv": [150, 0]})

    assert plan.grid_kw == approx([-30, 0])
    assert plan.cost_without_storage == approx(60 * 0.2 - 90 * 0.05)
    assert plan.income == approx({"energy": 0, "self_consumption": 60 * 0.15})


def test_curtails_for_the_export_limit_and_for_a_negative_price():
    site = site_of(
        2,
        {"power_kw": 10},
        grid={"export_limit_kw": 50},
        generation={"pv": {"kw": 100, "curtailable": True}},
    )
    plan = plan_of(site, [100, -10])

    assert plan.grid_kw == approx([-50, 10])
    assert plan.curtailed_kw["pv"] == approx([60, 100])
    assert plan.cost_without_storage == approx(-5)


def test_keeps_the_import_limit_at_any_price():
    site = site_of(2, grid={"import_limit_kw": 100}, load=TOLD)
    plan = plan_of(site, [1, 5000], {"load": [20, 0]})

    assert plan.grid_kw == approx([100, -80])
    assert plan.shortfalls == []


def test_a_limit_that_cannot_be_kept_is_approached_and_reported():
    plan = plan_of(site_of(1, grid={"import_limit_kw": 100}, load={"kw": 250}), [50])

    assert plan.grid_kw == approx([150])
    assert plan.shortfalls == [
        "import exceeds grid.import_limit_kw by up to 50 kW, first at 2025-06-02 00:00 UTC.",
        "battery ends below end_soc by 100 kWh.",
    ]


@pytest.mark.parametrize(
    ("charge", "reached_kw", "peak_kw", "saved"),
    [({}, 0, 100, 1000), ({}, 160, 160, 400), ({"above_kw": 120}, 0, 120, 800)],
)
def test_shaves_a_peak_only_as_far_as_it_is_billed(charge, reached_kw, peak_kw, saved):
    site = site_of(3, tariff={"demand_charges": {"peak": {"per_kw": 10} | charge}}, load=TOLD)
    plan = plan_of(site, [50] * 3, {"load": [50, 200, 50]}, peaks_kw={"peak": reached_kw})

    assert max(plan.grid_kw) == approx(peak_kw)
    assert plan.income["demand"] == approx(saved)


def test_a_peak_already_reached_does_not_carry_into_the_next_month():
    site = site_of(2, tariff={"demand_charges": {"peak": {"per_kw": 10}}}, load={"kw": 120})
    plan = plan_of(site, [50, 50], now_s=START_S - 25 * HOUR_S, peaks_kw={"peak": 190})

    assert plan.grid_kw == approx([190, 50])  # a kW more in May would cost what it saves in June
    assert plan.cost == approx(240 * 0.05 + 500)


def test_a_demand_charge_counts_only_in_its_hours():
    charges = {"noon": {"per_kw": 10, "hours": "1-2"}}
    plan = plan_of(site_of(2, tariff={"demand_charges": charges}, load={"kw": 80}), [50, 50])

    assert plan.grid_kw == approx([160, 0])


def test_a_price_that_rises_with_load_levels_it():
    # At 1 per MWh and kW, an hour costs kW² / 1000.
    curve = [{"kw": 0, "per_mwh": 0}, {"kw": 100, "per_mwh": 100}]
    plan = plan_of(
        site_of(2, tariff={"price_curve": curve}, load=TOLD), [0, 0], {"load": [200, 300]}
    )

    assert plan.grid_kw == approx([250, 250])
    assert (plan.cost_without_storage, plan.cost) == approx((130, 125))


@pytest.mark.parametrize(("soc", "price", "path"), [(0.0, 900, 0.1), (1.0, -900, 0.9)])
def test_a_start_outside_the_limits_returns_at_full_power_against_the_price(soc, price, path):
    battery = {"power_kw": 20, "soc_min": 0.2, "soc_max": 0.8}
    plan = plan_of(site_of(3, battery, {"end_soc": "free"}), [price] * 3, soc=soc)

    limit = 2 * path - soc
    assert plan.soc["battery"] == approx([soc, path, limit, limit])
    assert "battery stays" in plan.shortfalls[0]


def test_an_end_soc_out_of_reach_is_approached_and_reported():
    plan = plan_of(site_of(1, planner={"end_soc": 1}), [50], soc=0.25)

    assert plan.soc["battery"] == approx([0.25, 0.75])
    assert plan.shortfalls == ["battery ends below end_soc by 50 kWh."]


def test_the_cycle_limit_counts_what_today_has_used_and_starts_afresh_at_midnight():
    site = site_of(4, planner={"cycles_per_day": {"lithium": 0.25}})  # 100 kWh in and out a day
    units = {"battery": UnitState(0.5, cycles_today=0.15)}
    plan = plan_of(site, [0, 110, 10, 90], units=units, now_s=START_S - 2 * HOUR_S)

    assert plan.base_kw == approx([0, 40, -70, 30])


def test_the_first_step_is_what_remains_of_its_hour():
    site = site_of(2, tariff={"buy": {"per_mwh": 90, "periods": [{"hours": "0-1", "per_mwh": 10}]}})
    plan = plan_of(site, now_s=START_S + 2700)

    assert plan.times_s == [START_S + 2700, START_S + 3600, START_S + 7200]
    assert plan.base_kw == approx([-100, 25])


def test_a_unit_out_of_service_and_a_supercapacitor_rest():
    storage = {"a": LOSSLESS, "b": LOSSLESS, "cap": LOSSLESS | {"kind": "supercapacitor"}}
    units = {"a": UnitState(0.5), "b": UnitState(0.3, in_service=False), "cap": UnitState(0.4)}
    plan = plan_of(site_of(2, storage=storage), [10, 90], units=units)

    assert plan.power_kw == {"a": [-100, 100], "b": [0, 0], "cap": [0, 0]}


def test_a_site_without_a_unit_in_service_still_has_a_plan():
    site = site_of(2, load={"kw": 10}, services={"regulation": {"capacity_kw": 50}})
    plan = plan_of(site, [10, 90], units={})

    assert plan.grid_kw == [10, 10]
    assert "regulation falls short of its commitment by up to 50 kW" in plan.shortfalls[0]


def test_a_traded_baseline_holds_through_its_block_and_once_its_gate_has_closed():
    site = site_of(6, planner={"baseline": {"block": "2h", "gate_closure": "1h"}})
    sold = Bid("baseline", START_S, START_S + 2 * HOUR_S, 20)
    plan = plan_of(site, [0, 0, 10, 30, 100, 80], commitments=[sold])

    assert plan.base_kw == approx([20, 20, -70, -70, 50, 50])
    assert plan.bids == [
        Bid(
            "baseline",
            START_S + h * HOUR_S,
            START_S + (h + 2) * HOUR_S,
            kw,
            START_S + (h - 1) * HOUR_S,
        )
        for h, kw in ((2, -70), (4, 50))
    ]


@pytest.mark.parametrize("scale", [1e-3, 1, 1e6])
def test_the_plan_scales_from_watts_to_gigawatts(scale):
    battery = LOSSY | {"power_kw": 100 * scale, "energy_kwh": 200 * scale}
    site = site_of(4, battery, {"end_soc": "start"}, grid={"import_limit_kw": 500 * scale})
    plan = plan_of(site, [-100, -100, 100, 10], soc=1.0)

    assert np.array(plan.base_kw) / scale == approx([72, -100, 72, -100])


def test_a_unit_that_has_drifted_just_beyond_its_limit_counts_as_on_it():
    plan = plan_of(site_of(1, {"soc_min": 0.2}, {"end_soc": "free"}), [900], soc=0.1995)

    assert (plan.base_kw, plan.shortfalls) == ([0], [])


def test_two_days_of_one_negative_price_are_solved_to_the_end():
    # Each hour can move 100 kWh, and 72 of 100 come back: 28 hours charge and 20 discharge.
    plan = plan_of(site_of(48, LOSSY | {"energy_kwh": 1000}), [-100] * 48)

    assert plan.cost == approx(-0.1 * (2000 / 0.72 - 2000))
    assert plan.notes == []


def test_a_time_limit_that_leaves_no_plan_says_what_to_change():
    with pytest.raises(PlanError, match=r"Raise planner\.time_limit"):
        plan_of(site_of(48, LOSSY, {"time_limit": 1e-9}), range(48))


def test_a_search_that_is_cut_short_says_how_far_off_it_may_be(monkeypatch):
    for options in (solver._QUICK, solver._THOROUGH):
        monkeypatch.setitem(options, "mip_max_nodes", 1)
    battery = {"power_kw": 500, "energy_kwh": 800, "charge_efficiency": 0.9}
    plan = plan_of(site_of(48, battery), [-500] * 48)

    # No plan can take in more than 500 kW × 48 h / 1.9 and lose a tenth of it.
    bound = -0.5 * 0.1 * 500 * 48 / 1.9
    doubt = float(re.fullmatch(r".* cost up to (\S+) less\.", plan.notes[0])[1])
    assert bound - 0.01 <= plan.cost - doubt < plan.cost
    assert doubt > 0.1
