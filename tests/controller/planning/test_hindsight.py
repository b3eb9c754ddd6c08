"""The tariff over a recorded stretch, against hand calculations."""

import numpy as np
from pytest import approx

from controller.planning.hindsight import Hindsight
from tests.controller.planning.sites import START_S, TOLD, site_of


def test_time_of_use_changes_at_its_minute_and_fees_stay_out_of_the_sell_price():
    buy = {"per_kwh": 0.1, "periods": [{"hours": "0:30-1", "per_kwh": 0.3}], "add_per_kwh": 0.05}
    site = site_of(1, tariff={"buy": buy, "sell": {"share_of_buy": 0.5}})

    prices = Hindsight(site, START_S + 1780, 10, 4).prices_per_mwh({"tariff.buy": np.zeros(4)})

    assert prices["tariff.buy"] == approx([150, 150, 350, 350])
    assert prices["tariff.sell"] == approx([50, 50, 150, 150])


def test_a_forecast_price_is_settled_at_its_outcome_or_is_unknown():
    stretch = Hindsight(site_of(1, tariff={"buy": TOLD | {"add_per_kwh": 0.01}}), START_S, 2, 2)

    assert stretch.prices_per_mwh({"tariff.buy": np.array([5, 7])})["tariff.buy"] == approx(
        [15, 17]
    )
    assert np.isnan(stretch.prices_per_mwh({})["tariff.sell"]).all()


def test_a_published_price_is_settled_from_its_file(tmp_path):
    (file := tmp_path / "p.csv").write_text(
        "time,EUR/MWh\n2025-06-02 00:00,40\n2025-06-02 01:00,60"
    )
    stretch = Hindsight(site_of(1, tariff={"buy": {"file": file}}), START_S, 1800, 4)

    assert stretch.prices_per_mwh({})["tariff.buy"] == approx([40, 40, 60, 60])


def test_a_demand_charge_takes_the_mean_of_a_step_and_its_share_of_the_month():
    site = site_of(1, tariff={"demand_charges": {"peak": {"per_kw": 9, "above_kw": 20}}})
    charge, grid_kw = site.tariff.demand_charges["peak"], np.array([0, 200, 120, 120.0])

    cost = Hindsight(site, START_S, 1800, 4).demand_cost(charge, grid_kw)

    assert cost == approx(9 * (120 - 20) * 2 / (30 * 24))


def test_the_price_curve_applies_to_the_mean_of_a_step():
    site = site_of(1, tariff={"price_curve": [{"kw": 0, "per_mwh": 0}, {"kw": 1, "per_mwh": 1}]})

    assert Hindsight(site, START_S, 1800, 2).curve_cost(np.array([100, 300.0])) == approx(40)
