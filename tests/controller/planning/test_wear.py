"""Wear in a plan, against hand calculations and the rainflow package."""

import itertools

import numpy as np
import pytest
import rainflow
from pytest import approx

from controller.planning.planner import Planner
from tests.controller.planning.sites import HOUR_S, START_S, plan_of, request_of, site_of

# A cycle of depth d costs 20 × d², and four segments are exact at multiples of 50 kWh.
SQUARE = {
    "power_kw": 200,
    "price_per_kwh": 100,
    "cycle_life": 1000,
    "wear": {"model": "depth", "exponent": 2, "segments": 4},
}


def rainflow_cost(soc):
    padded = [soc[0], *soc, soc[-1]]  # the package needs more than two points
    return sum(count * 20 * depth**2 for depth, count in rainflow.count_cycles(padded))


@pytest.mark.parametrize(("spread", "moved_kw"), [(39, 0), (41, 100)])
def test_a_fixed_cost_is_paid_both_ways(spread, moved_kw):
    plan = plan_of(site_of(2, {"wear": {"model": "throughput", "per_kwh": 0.02}}), [0, spread])

    assert plan.base_kw == approx([-moved_kw, moved_kw])
    assert plan.wear["battery"] == approx(0.04 * moved_kw)


def test_a_quadratic_cost_stops_where_its_slope_meets_the_spread():
    # 0.1 × P - 2 × 0.0005 × P² is largest at 50 kW.
    plan = plan_of(site_of(2, {"wear": {"model": "quadratic", "per_kw2_h": 5e-4}}), [0, 100])

    assert plan.base_kw == approx([-50, 50])
    assert plan.cost == approx(-2.5)


def test_a_rate_dependent_cost_spreads_the_same_energy_evenly():
    wear = {"model": "rate", "rise_per_c": 2, "rated_c": 0.125}
    plan = plan_of(site_of(4, {"wear": wear}, {"end_soc": 0}), [50] * 4)

    assert plan.base_kw == approx([25] * 4)
    assert plan.wear["battery"] == approx(100 * 600 / (2 * 2000))


@pytest.mark.parametrize("seed", range(6))
def test_depth_wear_is_the_rainflow_cost_and_no_path_on_its_grid_is_cheaper(seed):
    prices = np.random.default_rng(seed).uniform(0, 250, 5)
    plan = plan_of(site_of(5, SQUARE), prices)

    def cost(soc):
        return prices @ np.diff(soc) * 200 / 1e3 + rainflow_cost(soc)

    paths = itertools.product(np.linspace(0, 1, 5), repeat=4)
    assert plan.wear["battery"] == approx(rainflow_cost(plan.soc["battery"]))
    assert plan.cost == approx(min(cost([0.5, *path, 0.5]) for path in paths))


def test_planning_again_does_not_make_depth_free():
    # The four segments cost 12.5, 37.5, 62.5 and 87.5 per MWh, so 50 pays for two of them.
    planner, soc = Planner(site_of(1, SQUARE, {"end_soc": "free"})), [1.0]
    for hour in range(3):
        request = request_of({"tariff.buy": [50]}, soc[-1], START_S + hour * HOUR_S)
        soc.append(planner.plan(request).soc["battery"][-1])

    assert soc == approx([1.0, 0.5, 0.5, 0.5])
