"""Whatever the site and the request, there is a plan, and it keeps the units' hard limits."""

import numpy as np
import pytest

from controller.planning.plan import Bid, UnitState
from controller.planning.planner import Planner
from tests.controller.planning.sites import HOUR_S, START_S, TOLD, request_of, site_of

WEAR_MODELS = ["none", "throughput", "depth", "ju", "xu", "quadratic", "rate"]


def random_site(random, size):
    def some(**choices):
        return {key: value for key, value in choices.items() if random.random() < 0.5}

    def service(**settings):
        bidding = {"price": {"per_mwh": random.uniform(0, 60)}, "block": "1h"}
        bidding |= some(min_kw=0.3 * size, increment_kw=0.1 * size, gate_closure="30min")
        return {"capacity_kw": size, **settings, **some(bidding=bidding)}

    units = {
        name: {
            "kind": random.choice(["lithium", "flow", "supercapacitor"]),
            "power_kw": size * random.uniform(0.2, 2),
            "energy_kwh": size * 10 ** random.uniform(-1.5, 1),
            "wear": {"model": random.choice(WEAR_MODELS)},
        }
        for name in "abc"[: random.integers(1, 4)]
    }
    balancing = {"request": TOLD, "price": {"per_mwh": 40}} | some(margin_kw=size, margin_kwh=size)
    curve = [{"kw": size, "per_mwh": 0}, {"kw": 2 * size, "per_mwh": 90}]
    return site_of(
        3,
        planner={"step": int(random.choice([900, 3600]))}
        | some(baseline={"block": "1h"}, cycles_per_day=0.5, end_soc="start"),
        tariff=some(sell=TOLD, demand_charges={"peak": {"per_kw": 15}}, price_curve=curve),
        storage=units,
        grid=some(import_limit_kw=size * random.uniform(0, 3), export_limit_kw=0),
        load=TOLD,
        generation=some(pv=TOLD | some(curtailable=True)),
        services=some(
            regulation=service(), reserve=service(), frequency=service(), balancing=balancing
        ),
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7, 9, 25, 36])
def test_a_plan_exists_and_keeps_the_hard_limits(seed):
    random = np.random.default_rng(seed)
    size, price = 10 ** random.uniform(0, 5), 10 ** random.uniform(1, 4)
    site = random_site(random, size)
    planner = Planner(site)
    for now_s in START_S + np.sort(random.choice([0, 1, 1234.5, 3599.9, 7000], 2, replace=False)):
        feeds = {key: random.normal(price, price, 20) for key in ("tariff.buy", "tariff.sell")}
        for key in ("load", "generation.pv", "services.balancing.request"):
            feeds[key] = random.normal(size / 2, size, 20)
        feeds["tariff.buy"][random.integers(2, 20)] = np.nan
        units = {name: UnitState(random.random(), random.random() < 0.9) for name in site.storage}
        products = ("baseline", "regulation", "reserve", "frequency")
        sold = [Bid(p, START_S, START_S + 2 * HOUR_S, size * random.random()) for p in products]
        plan = planner.plan(
            request_of(feeds, 0, now_s, site.planner.step, units=units, commitments=sold)
        )

        assert np.isfinite(plan.cost)
        for name, unit in site.storage.items():
            soc = np.array(plan.soc[name])
            assert np.abs(plan.power_kw[name]).max() <= unit.power_kw * (1 + 1e-6) + 1e-6
            assert soc.min() >= min(unit.soc_min, soc[0]) - 1e-5
            assert soc.max() <= max(unit.soc_max, soc[0]) + 1e-5
