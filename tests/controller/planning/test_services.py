"""Regulation, frequency, reserve and balancing in a plan, against hand calculations."""

import pytest
from pytest import approx

from controller.planning.plan import Bid
from tests.controller.planning.sites import HOUR_S, START_S, TOLD, plan_of, site_of

CURVE = [{"reserved_h": 0.1, "score": 0.6}, {"reserved_h": 0.5, "score": 1.0}]


def regulation(capacity_kw=100, **bidding):
    usual = {"price": {"per_mwh": 30}, "energy_share": 0, "score_curve": CURVE}
    return {"regulation": {"capacity_kw": capacity_kw, "bidding": usual | bidding}}


def reserve(**bidding):
    return {"reserve": {"capacity_kw": 100, "bidding": {"price": {"per_mwh": 10}} | bidding}}


@pytest.mark.parametrize(
    ("energy_kwh", "bid_kw", "score"), [(200, 100, 1.0), (60, 100, 0.8), (10, 50, 0.6)]
)
def test_the_score_follows_the_energy_that_is_free_each_way(energy_kwh, bid_kw, score):
    plan = plan_of(site_of(1, {"energy_kwh": energy_kwh}, services=regulation()), [50])

    assert plan.reserved_kw["regulation"] == approx([bid_kw])
    assert plan.expected_score == approx([score])
    assert plan.income["regulation"] == approx(bid_kw * score * 0.03)


def test_a_constant_score_bids_only_what_its_one_reserve_allows():
    services = regulation(score_curve=[{"reserved_h": 0.25, "score": 0.92}])
    plan = plan_of(site_of(1, {"energy_kwh": 10}, services=services), [50])

    assert plan.reserved_kw["regulation"] == approx([20])


def test_mileage_is_paid_by_its_ratio_and_the_signal_s_losses_are_bought():
    # The signal moves 25 kWh each way: 25 / 0.8 leave the store, and 25 return.
    services = regulation(50, performance_price={"per_mwh": 2}, mileage_ratio=4, energy_share=0.5)
    plan = plan_of(site_of(1, {"discharge_efficiency": 0.8}, services=services), [40])

    assert plan.base_kw == approx([-6.25])
    assert plan.income == approx({"energy": -0.25, "regulation": 50 * (0.030 + 4 * 0.002)})


def test_regulation_yields_to_a_spread_that_pays_more_and_to_its_wear():
    assert plan_of(site_of(2, services=regulation()), [0, 59]).base_kw == [0, 0]
    assert plan_of(site_of(2, services=regulation()), [0, 61]).base_kw == [-100, 100]

    battery = {"wear": {"model": "throughput", "per_kwh": 0.061}}  # 30.5 per MW and hour
    plan = plan_of(site_of(1, battery, services=regulation(energy_share=0.25)), [50])
    assert plan.reserved_kw["regulation"] == [0]


def test_the_grid_limit_holds_with_the_signal_at_its_fullest():
    site = site_of(1, services=regulation(), load={"kw": 50}, grid={"import_limit_kw": 80})

    assert plan_of(site, [50]).reserved_kw["regulation"] == approx([30])


def test_a_commitment_is_kept_against_the_price_and_is_not_bid_again():
    sold = Bid("regulation", START_S, START_S + HOUR_S, 70)
    plan = plan_of(site_of(2, services=regulation()), [0, 1000], commitments=[sold])

    assert plan.reserved_kw["regulation"][0] == approx(70)
    assert plan.base_kw == approx([-30, 30])
    assert [(bid.start_s, bid.power_kw) for bid in plan.bids] == [(START_S + HOUR_S, 70)]


@pytest.mark.parametrize(
    ("bidding", "bid_kw"),
    [({}, 70), ({"min_kw": 70}, 70), ({"min_kw": 71}, 0), ({"increment_kw": 25}, 50)],
)
def test_reserve_needs_its_energy_and_the_market_s_sizes(bidding, bid_kw):
    site = site_of(1, planner={"end_soc": "start"}, services=reserve(**bidding))
    plan = plan_of(site, [50], soc=0.35)

    assert plan.reserved_kw["reserve"] == approx([bid_kw])
    assert plan.used_integers == (bid_kw != 70)


def test_a_block_is_bid_whole_and_not_at_all_if_a_price_is_missing():
    site = site_of(6, services=reserve(price=TOLD, block="2h"))
    feeds = {"services.reserve.bidding.price": [30, -10, 9, None, 10, -30]}

    assert plan_of(site, [50] * 6, feeds).reserved_kw["reserve"] == [100, 100, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("product", "energy_kwh", "bid_kw"),
    [
        ("fcr", 200, 80),  # 25 % of headroom
        ("fcr", 44, 48),  # 15 min each way, 5 min of reserve mode each way, and 15 min of lag
        ("fcr-n", 100, 50),  # an hour each way
        ("fcr-d-up", 50, 75),  # 20 min of discharge from half full
    ],
)
def test_a_frequency_product_takes_its_headroom_and_its_energy(product, energy_kwh, bid_kw):
    bidding = {"price": {"per_mwh": 20}}
    services = {"frequency": {"product": product, "capacity_kw": 100, "bidding": bidding}}
    plan = plan_of(site_of(1, {"energy_kwh": energy_kwh}, services=services), [50])

    assert plan.reserved_kw["frequency"] == approx([bid_kw])


def test_a_fixed_capacity_is_held_and_earns_the_plan_nothing():
    plan = plan_of(site_of(2, services={"frequency": {"capacity_kw": 40}}), [0, 1000])

    assert plan.base_kw == approx([-50, 50])
    assert (plan.bids, list(plan.income)) == ([], ["energy"])


def test_balancing_in_ten_minutes_shares_the_store_with_hourly_shifting():
    # The request leaves 40 kW of charge in the first hour, and takes 10 kWh in the second.
    site = site_of(
        2,
        planner={"step": "10min", "baseline": {"block": "1h"}},
        services={"balancing": {"request": TOLD, "price": {"per_mwh": 40}}},
    )
    request = [-60, 60, 0, 0, 0, 0, 60, 0, 0, 0, 0, 0]
    plan = plan_of(site, [10] * 6 + [90] * 6, {"services.balancing.request": request})

    assert plan.base_kw == approx([-40] * 6 + [30] * 6)
    assert plan.power_kw["battery"][:2] == approx([-100, 20])
    assert plan.income == approx({"energy": -0.4 + 2.7, "balancing": 30 * 0.04})


def test_a_balancing_margin_stays_free():
    balancing = {"request": {"kw": 0}, "price": {"per_mwh": 40}, "margin_kw": 30}
    plan = plan_of(site_of(2, services={"balancing": balancing}), [10, 90])

    assert plan.base_kw == approx([-70, 70])
