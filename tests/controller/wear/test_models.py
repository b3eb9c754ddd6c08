from math import exp, log

import numpy as np
import pytest
import rainflow
from pydantic import ValidationError

from controller.site.storage import UnitSettings
from controller.wear.assessment import models_to_compare, wear_of
from controller.wear.models.xu import depth_stress
from controller.wear.recorded import usage_of
from controller.wear.stress import stress


def unit_with(wear, **more):
    """Its cells cost 60,000 and last 2,000 cycles."""
    return UnitSettings(**{"kind": "lithium", "power_kw": 100, "energy_kwh": 100} | more, wear=wear)


def wear_of_swings(unit, soc, step_s=3600, **more):
    soc = np.array(soc, dtype=float)
    power_kw = np.append(0, -np.diff(soc)) * unit.energy_kwh * 3600 / step_s
    return wear_of(unit, usage_of(unit, step_s, power_kw, soc, **more))


@pytest.mark.parametrize(("depth", "fade"), [(1, 5.882e-5), (0.8, 2.980e-5), (0.01, 7.791e-7)])
def test_xus_depth_stress(depth, fade):
    assert depth_stress(depth) == pytest.approx(fade, rel=2e-4)


def test_a_cycle_without_depth_costs_nothing():
    assert depth_stress(0) == 0
    assert wear_of_swings(unit_with("xu"), [0.5] * 5).by_cycling == 0


def test_xus_stress_of_temperature_and_soc():
    assert stress(0.5, 35) == pytest.approx(1.955, abs=5e-4)
    assert stress(1.0, 25) == pytest.approx(exp(0.52))


def test_an_idle_year_at_half_charge_costs_5_788_percent_of_the_capacity():
    wear = wear_of_swings(unit_with("xu"), [0.5] * 365, step_s=86400)

    assert 1 - wear.health == pytest.approx(0.05788, abs=5e-6)
    assert wear.life_years == pytest.approx(log(0.9425 / 0.8) / (4.14e-10 * 365 * 86400))


def test_the_life_ends_at_the_stated_capacity():
    for model in ("xu", "throughput"):
        wear = unit_with({"model": model, "end_of_life": 0.7}).wear
        assert (wear.health(0), wear.health(1)) == pytest.approx((1, 0.7))


def test_by_xu_a_hundred_small_cycles_cost_more_than_a_full_one_and_by_ju_far_less():
    def ratio(model):
        small = wear_of_swings(unit_with(model), [0.495, 0.505] * 100 + [0.495])
        return small.by_cycling / wear_of_swings(unit_with(model), [0, 1, 0]).by_cycling

    assert ratio("xu") == pytest.approx(100 * 7.791e-7 / 5.882e-5, rel=1e-3)
    assert ratio("ju") == pytest.approx(100 * 0.01**1.98 * exp(-0.016 * 0.99))
    assert ratio("throughput") == pytest.approx(1)


def test_classing_the_cycles_stays_within_a_percent_of_summing_each():
    walk = np.cumsum(np.random.default_rng(1).normal(0, 0.02, 5000))
    soc = 0.5 + 0.4 * np.sin(walk)
    cycles = list(rainflow.extract_cycles(soc))
    xu = sum(n / (1.4e5 * d**-0.501 - 1.23e5) * exp(1.04 * (m - 0.5)) for d, m, n, *_ in cycles)
    ju = sum(n * d**1.98 * exp(0.016 * d) / 4980 for d, _, n, *_ in cycles)

    for model, expected in (("xu", xu / log(0.9425 / 0.8)), ("ju", ju)):
        unit = unit_with({"model": model, "smallest_cycle": 0})
        assert wear_of_swings(unit, soc).by_cycling == pytest.approx(expected, rel=0.01)


def test_warm_cells_age_faster_by_cycling_and_by_the_calendar():
    cool, warm = (
        wear_of_swings(unit_with("xu"), [0.3, 0.7, 0.3, 0.7], cell_c=np.array([cell_c]))
        for cell_c in (25.0, 35.0)
    )

    assert warm.by_cycling / cool.by_cycling == pytest.approx(1.955, abs=5e-4)
    assert warm.by_age / cool.by_age == pytest.approx(1.955, abs=5e-4)


@pytest.mark.parametrize(("depth", "life"), [(1.0, 4901), (0.6, 13562)])
def test_jus_cycle_life_and_the_cost_of_a_cycle(depth, life):
    wear = wear_of_swings(unit_with("ju"), [0, depth, 0])

    assert wear.life_used == pytest.approx(1 / life, rel=1e-4)
    assert wear.cost == pytest.approx(60_000 / life / 0.95**2, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "cost"),
    [
        ("none", 0),
        ("throughput", 100 * 600 / (2 * 2000)),
        ({"per_kwh": 0.02}, 100 * 0.02),
        ({"model": "quadratic", "per_kw2_h": 0.001}, 2 * 0.001 * 50**2),
        ({"model": "rate", "rise_per_c": 1, "rated_c": 1}, 15 * 1.5 / 2),
        ({"model": "depth", "exponent": 2}, 60_000 / 2000 / 4),
        ({"model": "depth", "cycles": [[0.25, 16_000], [1, 1000]]}, 60_000 / 4000),
        ({"model": "calendar", "years": 10}, 60_000 * 3 / 87_600),
    ],
)
def test_the_cost_of_50_kwh_out_and_in_again_within_three_hours(model, cost):
    assert wear_of_swings(unit_with(model), [0.75, 0.25, 0.75]).cost == pytest.approx(cost)


@pytest.mark.parametrize("model", ["throughput", "quadratic", "rate", "depth", "ju", "xu"])
def test_dispatch_planner_and_report_put_one_price_on_a_cycle_across_the_window(model):
    unit = unit_with(model, power_kw=80)
    prices = unit.wear.prices(unit, linear=True)
    planned = 2 * sum(each.width * each.per_kwh for each in (*prices.by_power, *prices.by_depth))
    reported = wear_of_swings(unit, [0.9, 0.1, 0.9]).by_cycling * unit.wear.life_price(unit)

    assert reported > 0
    assert planned == pytest.approx(reported)
    assert 160 * unit.wear.cost_per_kwh(unit) == pytest.approx(reported)
    for segments in (prices.by_power, prices.by_depth):
        assert [s.per_kwh for s in segments] == sorted(s.per_kwh for s in segments)


def test_cell_models_are_compared_only_for_lithium():
    assert list(models_to_compare(unit_with("ju"))) == ["ju", "throughput", "xu"]
    assert list(models_to_compare(unit_with("calendar", kind="flow"))) == ["calendar", "throughput"]


def test_a_key_of_another_model_is_refused_with_that_models_name():
    with pytest.raises(ValidationError, match="years is a key of model calendar, not of xu"):
        unit_with({"model": "xu", "years": 5})
