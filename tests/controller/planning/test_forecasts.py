"""Forecasts, scenarios and risk, on series whose future is known."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from controller.planning.forecasts import scenarios
from controller.planning.forecasts.forecaster import LEVELS, Forecaster
from controller.planning.forecasts.outlook import Feeds
from controller.planning.plan import Observation, Plan, Request, UnitState
from controller.planning.planner import Planner
from tests.controller.planning.sites import HOUR_S, START_S, TOLD, plan_of, request_of, site_of

DAY = 50 + 20 * np.sin(np.arange(24) * np.pi / 12)


def noisy_days(days, seed=0):
    return np.tile(DAY, days) + np.random.default_rng(seed).normal(0, 5, 24 * days)


def after(past, now_s=START_S):
    seen = Observation("tariff.buy", now_s - len(past) * HOUR_S, HOUR_S, list(past))
    return Request(now_s, {"battery": UnitState(0.5)}, observations=[seen])


def forecasting(method, **planner):
    return site_of(24, planner=planner, tariff={"buy": {"forecast": method}})


def test_persistence_repeats_yesterday_and_takes_the_day_before_in_a_gap():
    past = [*DAY, *(DAY + 1)]
    past[30] = None

    forecast = Planner(forecasting("daily")).plan(after(past)).forecasts["tariff.buy"]

    assert forecast == approx(DAY + (np.arange(24) != 6))


def test_the_backtest_finds_a_weekly_pattern_and_averages_a_noisy_daily_one():
    week = np.random.default_rng(0).uniform(0, 100, 168)

    assert Forecaster("auto", np.tile(week, 5), 24, 24, 0).name == "weekly"
    assert Forecaster("auto", noisy_days(13), 24, 24, 0).name == "profile"


def test_the_network_learns_what_no_single_persistence_holds():
    random = np.random.default_rng(1)
    level = np.zeros(24 * 56)
    for hour in range(1, len(level)):
        level[hour] = 0.97 * level[hour - 1] + random.normal(0, 2)
    past = np.tile(DAY, 56) + np.tile(random.normal(0, 6, 168), 8) + level

    forecaster = Forecaster("auto", past, 6, 24, 0)

    assert forecaster.name == "neural"


def test_quantiles_cover_their_share_of_days_that_they_have_not_seen():
    series = noisy_days(100)
    forecaster, below = Forecaster("daily", series[: 24 * 56], 24, 24, 0), []
    for end in range(24 * 56, len(series), 24):
        quantiles = forecaster.quantiles(forecaster.predict(series[:end], 24))
        below.append(series[end : end + 24] < quantiles)

    assert np.hstack(below).mean(axis=1) == approx(LEVELS, abs=0.07)


@pytest.mark.parametrize("method", ["auto", "daily", "weekly", "profile", "neural"])
def test_a_forecast_cannot_see_its_file_s_future(method, tmp_path):
    plans, times = [], pd.date_range("2025-05-12", periods=24 * 23, freq="h", tz="UTC")
    for future in (0, 500):
        prices = np.where(times < pd.Timestamp("2025-06-02", tz="UTC"), noisy_days(23), future)
        pd.DataFrame({"time": times, "EUR/MWh": prices}).to_csv(tmp_path / "p.csv", index=False)
        site = site_of(24, tariff={"buy": {"file": tmp_path / "p.csv", "forecast": method}})
        plans.append(replace(plan_of(site, now_s=START_S + 1800), solve_ms=0))

    assert plans[0] == plans[1]
    assert not plans[0].knows_future


def test_a_price_that_is_published_ahead_outranks_the_forecast():
    request = after([*DAY, 7, 8], START_S + 2 * HOUR_S)

    plan = Planner(forecasting("daily")).plan(replace(request, now_s=START_S))

    assert plan.forecasts["tariff.buy"] == approx([7, 8, *DAY[2:]])


def test_forecast_error_has_its_spread_and_follows_the_seed():
    def load(seed):
        site = site_of(1000, planner={"seed": seed}, load=TOLD | {"error": 0.2})
        request = request_of({"tariff.buy": [50] * 1000, "load": [100] * 1000})
        return Feeds(site, site.planner).outlook(request).mean("load")

    assert (load(1).mean(), load(1).std()) == approx((100, 20), abs=2)
    assert (load(1) == load(1)).all()
    assert (load(1) != load(2)).any()


def test_draws_have_the_quantiles_and_the_correlation_asked_for():
    quantiles = np.outer(norm.ppf(LEVELS), [1, 1, 3])

    paths = scenarios.draw(quantiles, 20_000, 0.7, np.random.default_rng(0))

    assert np.quantile(paths, 0.9, axis=0) == approx(1.2816 * np.array([1, 1, 3]), rel=0.03)
    assert np.corrcoef(paths.T)[0, 1:] == approx([0.7, 0.49], abs=0.02)


def test_reduction_keeps_one_path_of_each_cluster_with_the_cluster_s_weight():
    paths = np.array([[0.0], [1], [2], [3], [4], [100], [101], [102]])

    kept, weights = scenarios.reduce(paths, 2)

    assert (paths[kept, 0] // 100).tolist() == [0, 1]
    assert weights == approx([5 / 8, 3 / 8])


@pytest.mark.parametrize(("risk_weight", "moved_kw"), [(0, 100), (0.45, 100), (0.55, 0), (1, 0)])
def test_cvar_refuses_a_gamble_once_it_outweighs_the_mean(risk_weight, moved_kw, monkeypatch):
    # The spread is 20 on average, and -20 in the worse half.
    paths = np.array([[50, 110.0], [50, 110], [50, 40], [50, 20]])
    monkeypatch.setattr(scenarios, "draw", lambda *_: paths)
    risk = {"draws": 4, "risk_weight": risk_weight, "confidence": 0.5}
    site = site_of(2, planner={"scenarios": risk}, tariff={"buy": {"forecast": "daily"}})

    plan = Planner(site).plan(after(DAY))

    assert plan.base_kw == approx([-moved_kw, moved_kw])
    assert (plan.cost, plan.cvar) == approx((-0.02 * moved_kw, 0.02 * moved_kw))


def test_a_plan_on_scenarios_repeats_and_survives_json():
    site = forecasting("profile", scenarios={"draws": 50, "keep": 5, "risk_weight": 0.5})
    first, second = (replace(Planner(site).plan(after(noisy_days(9))), solve_ms=0) for _ in "12")

    assert first == second == Plan.from_dict(asdict(first))
    assert first.cvar > first.cost
