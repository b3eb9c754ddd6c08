"""Time of use, clock changes, and price files with holes in them."""

from datetime import datetime

import pandas as pd
import pytest
from pytest import approx

from controller.errors import InputError
from controller.planning.plan import PlanError
from controller.planning.planner import Planner
from tests.controller.planning.sites import HOUR_S, START_S, plan_of, request_of, site_of

EVENING = {"per_mwh": 50, "periods": [{"hours": "18-19", "per_mwh": 200}]}
CLOCK_CHANGES = [("2025-03-30T00:00+01:00", 23), ("2025-10-26T00:00+02:00", 25)]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def write_prices(path, prices, first="2025-06-02", zone="UTC"):
    times = pd.date_range(first, periods=len(prices), freq="h", tz=zone).tz_localize(None)
    pd.DataFrame({"time": times, "EUR/MWh": prices}).dropna().to_csv(path, index=False)
    return path


@pytest.mark.parametrize(("midnight", "hours"), CLOCK_CHANGES)
def test_time_of_use_follows_the_local_clock_through_its_change(midnight, hours):
    site = site_of(48, tariff={"buy": EVENING}, timezone="Europe/Berlin")
    plan = plan_of(site, now_s=seconds(midnight))

    dear = [step for step, price in enumerate(plan.forecasts["tariff.buy"]) if price == 200]
    assert dear == [hours - 6, hours + 18]
    assert [plan.base_kw[step] for step in dear] == [100, 100]


@pytest.mark.parametrize(("midnight", "hours"), CLOCK_CHANGES)
def test_a_price_file_in_local_time_has_a_price_for_each_hour_of_the_day(midnight, hours, tmp_path):
    file = write_prices(tmp_path / "p.csv", range(30, 78), midnight[:10], "Europe/Berlin")
    site = site_of(hours, tariff={"buy": {"file": file}}, timezone="Europe/Berlin")

    assert plan_of(site, now_s=seconds(midnight)).forecasts["tariff.buy"] == [
        *range(30, 30 + hours)
    ]


@pytest.mark.parametrize(("midnight", "hours"), CLOCK_CHANGES)
@pytest.mark.parametrize("block_h", [1, 4])
def test_a_day_ahead_auction_covers_the_whole_local_day(midnight, hours, block_h):
    bidding = {
        "price": {"per_mwh": 9},
        "block": f"{block_h}h",
        "daily": True,
        "gate_closure": "12h",
    }
    services = {"reserve": {"capacity_kw": 10, "bidding": bidding}}
    site = site_of(13 + hours, tariff={"buy": EVENING}, services=services, timezone="Europe/Berlin")
    start_s = seconds(midnight)

    bids = plan_of(site, now_s=start_s - 13 * HOUR_S).bids

    lengths_h = [(bid.end_s - bid.start_s) / HOUR_S for bid in bids]
    assert lengths_h == ([1] * hours if block_h == 1 else [hours - 20, 4, 4, 4, 4, 4])
    assert {bid.gate_s for bid in bids} == {start_s - 12 * HOUR_S}


def test_periods_go_by_weekday_and_season_and_the_first_that_fits_applies():
    periods = [
        {"hours": "22:30-1", "days": ["sat", "sun"], "per_mwh": 10},
        {"months": [6], "per_mwh": 70},
    ]
    site = site_of(28, tariff={"buy": {"per_mwh": 50, "periods": periods}})

    prices = plan_of(site, now_s=seconds("2025-05-31T21:00Z")).forecasts["tariff.buy"]  # Saturday

    assert prices[:5] + prices[-3:] == approx([50, 30, 10, 10, 70, 40, 10, 70])


def test_steps_lie_on_the_local_hour_in_a_zone_with_a_half_hour():
    plan = plan_of(site_of(2, tariff={"buy": EVENING}, timezone="Asia/Kolkata"))

    assert plan.times_s == [START_S, START_S + 1800, START_S + 5400]


def test_nothing_is_traded_in_an_hour_without_a_price():
    plan = plan_of(site_of(4, {"power_kw": 50}), [10, None, 20, 90], soc=0.5)

    assert plan.base_kw == approx([-50, 0, 0, 50])
    assert "tariff.buy lacks 1 of the steps, from 2025-06-02 01:00 UTC" in plan.notes[0]


def test_an_hour_missing_from_a_file_shifts_no_price_and_is_reported(tmp_path):
    file = write_prices(tmp_path / "p.csv", [10, 20, None, 30, 90, 40, 40, 40])
    plan = plan_of(site_of(8, tariff={"buy": {"file": file}}))

    assert plan.forecasts["tariff.buy"][3:5] == [30, 90]
    assert plan.base_kw[4] == 100
    assert plan.notes


def test_the_plan_ends_with_the_prices_unless_that_is_too_soon():
    plan = plan_of(site_of(24), [10, 90])

    assert plan.base_kw == [-100, 100]
    assert "no value from 2025-06-02 02:00 UTC" in plan.notes[0]
    with pytest.raises(PlanError, match=r"tariff\.buy has no value"):
        plan_of(site_of(24, planner={"min_horizon": "3h"}), [10, 90])


def test_a_refreshed_file_is_read_again_and_a_broken_one_leaves_the_last(tmp_path):
    file = tmp_path / "p.csv"
    planner = Planner(site_of(2, tariff={"buy": {"file": file}}))
    with pytest.raises(InputError, match=r"tariff\.buy: "):
        planner.plan(request_of({}))

    write_prices(file, [10, 90])
    assert planner.plan(request_of({})).base_kw == [-100, 100]
    write_prices(file, [900, 10])
    assert planner.plan(request_of({})).base_kw == [100, -100]
    file.write_text("time,EUR/MWh\n")
    plan = planner.plan(request_of({}))
    assert plan.base_kw == [100, -100]
    assert "last good content" in plan.notes[0]
