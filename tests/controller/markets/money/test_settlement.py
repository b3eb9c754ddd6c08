from datetime import UTC, datetime

import numpy as np
import pytest

from controller.markets.money.prices import contract_of
from controller.markets.money.settlement import Delivery, settle
from controller.markets.pjm import HourScore
from controller.planning.hindsight import Hindsight
from controller.site.planning import BUY, PERFORMANCE_PRICE, price_feed
from controller.site.schema import Site

MIDNIGHT_S = datetime(2025, 4, 1, tzinfo=UTC).timestamp()
STORAGE = {"battery": {"kind": "lithium", "power_kw": 1000, "energy_kwh": 1000}}


def settled(site=(), traced=(), step_s=3600, **delivered):
    """Lists are a value a step."""
    site = Site(version=1, timezone="UTC", storage=STORAGE, **dict(site))
    arrays = {k: np.array(v, dtype=float) for k, v in delivered.items() if isinstance(v, list)}
    delivery = Delivery(step_s, **delivered | arrays)
    prices = {feed: (np.array(values, dtype=float), "a.csv") for feed, values in traced}
    past = Hindsight(site, MIDNIGHT_S, step_s, len(delivery.storage_kw))
    statement = settle(delivery, contract_of(past, prices))
    return statement, {line.key: line.amount for line in statement.lines}


def scores(*composites, mileage=30.0):
    return tuple(HourScore(c, c, c, c, mileage, c, c, hour) for hour, c in enumerate(composites))


def test_both_regulation_credits_are_scaled_by_the_score_and_a_bad_hour_earns_nothing():
    _, income = settled(
        traced=[(price_feed("regulation"), [20, 40, 100]), (PERFORMANCE_PRICE, [2, 1, 5])],
        storage_kw=[0, 0, 0],
        held_kw={"regulation": 2000},
        scores=scores(0.9, 0.25, 0.249),
    )

    assert income["regulation_capability"] == pytest.approx(2 * (0.9 * 20 + 0.25 * 40))
    assert income["regulation_performance"] == pytest.approx(2 * 30 / 6 * (0.9 * 2 + 0.25 * 1))


@pytest.mark.parametrize(("steps", "mileage"), [(1, 15), (3, 30)])
def test_part_of_an_hour_is_paid_in_proportion(steps, mileage):
    _, income = settled(
        {"money": {"regulation_per_mw_h": 10, "performance_per_mw_h": 1}},
        step_s=1800,
        storage_kw=[0] * steps,
        held_kw={"regulation": 1000},
        scores=scores(0.8, mileage=mileage),
    )

    assert income["regulation_capability"] == pytest.approx(steps / 2 * 0.8 * 10)
    assert income["regulation_performance"] == pytest.approx(steps / 2 * 0.8 * 30 / 6)


def test_a_real_capability_price_is_not_mixed_with_an_assumed_performance_price():
    _, income = settled(
        traced=[(price_feed("regulation"), [20])],
        storage_kw=[0],
        held_kw={"regulation": 1000},
        scores=scores(1.0),
    )

    assert (income["regulation_capability"], income["regulation_performance"]) == (20, 0)


def test_frequency_containment_with_its_trades_losses_and_cooling():
    # 100 kWh are bought and 60 given to the grid. With 10 lost, the store gains 30.
    statement, income = settled(
        storage_kw=[-100, 60],
        base_kw=[-100, 0],
        held_kw={"frequency": 1000},
        loss_kwh=10,
        auxiliary_kwh={"cooling": 8},
    )

    assert income == pytest.approx(
        {
            "frequency_capacity": 2 * 20,
            "trades": -5,
            "energy": 3,
            "stored_energy": 1.5,
            "cooling": -0.4,
        }
    )
    assert (statement.earned, statement.losses) == pytest.approx((40 - 0.5 - 0.4, 0.5))


def test_emptying_the_store_earns_nothing():
    statement, _ = settled(storage_kw=[500], base_kw=[500], loss_kwh=0)

    assert statement.earned == pytest.approx(0)


def test_the_last_price_holds_through_a_gap_and_the_basis_says_so():
    statement, income = settled(traced=[(BUY, [np.nan, 10, np.nan, -40])], storage_kw=[1000] * 4)

    assert income["energy"] == pytest.approx(10 + 10 + 10 - 40)
    assert "a.csv, held through 2 h of gaps" in statement.lines[0].basis


def test_stored_solar_energy_is_counted_once():
    # A surplus of 100 kWh would sell at 0.05, and is used in the dear hour instead.
    buy = {"per_kwh": 0.2, "periods": [{"hours": "1-2", "per_kwh": 0.3}]}
    statement, income = settled(
        {"tariff": {"buy": buy, "sell": {"per_kwh": 0.05}}},
        storage_kw=[-100, 100],
        base_kw=[-100, 100],
        grid_kw=[0, 50],
        generation_kw=[100, 0],
    )

    assert (statement.bill_without_storage, statement.bill) == pytest.approx((-5 + 45, 15))
    assert income == pytest.approx({"self_consumption": 15, "trades": 10, "energy": 0})


def test_the_site_without_storage_curtails_too():
    # Of 100 kW, 20 may be exported. The storage takes 50, and 30 are still curtailed.
    site = {
        "tariff": {"buy": {"per_kwh": 0.2}},
        "grid": {"export_limit_kw": 20},
        "generation": {"pv": {"kw": 100, "curtailable": True}},
    }
    statement, _ = settled(
        site, storage_kw=[-50], base_kw=[-50], grid_kw=[-20], generation_kw=[70], curtailed_kw=[30]
    )

    assert (statement.bill_without_storage, statement.bill) == pytest.approx((-4, -4))


def test_a_day_saves_a_thirtieth_of_aprils_demand_charge():
    tariff = {"buy": {"per_kwh": 0.1}, "demand_charges": {"peak": {"per_kw": 15}}}
    storage_kw = [-40, 40] + [0] * 22
    grid_kw = [140, 160] + [100] * 22

    statement, income = settled({"tariff": tariff}, storage_kw=storage_kw, grid_kw=grid_kw)

    assert income["demand"] == pytest.approx(40 * 15 / 30)
    assert statement.bill == pytest.approx(250 + 160 * 15 / 30)


def test_balancing_is_paid_either_way_and_stays_off_the_bill():
    balancing = {"request": {"kw": 0}, "price": {"per_mwh": 30}}
    statement, income = settled(
        {"services": {"balancing": balancing}}, storage_kw=[200, -100], balancing_kw=[200, -100]
    )

    assert (income["balancing"], statement.bill) == pytest.approx((9, 0))


def test_a_lost_price_file_leaves_the_assumed_price(tmp_path):
    tariff = {"buy": {"file": tmp_path / "gone.csv"}}

    statement, income = settled({"tariff": tariff}, storage_kw=[1000])

    assert income["energy"] == 50
    assert "assumed: money.energy_per_mwh" in statement.lines[0].basis
