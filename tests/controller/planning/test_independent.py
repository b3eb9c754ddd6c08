"""Random sites against a second formulation: step by step, with every binary, and hard limits."""

from itertools import pairwise

import cvxpy as cp
import numpy as np
import pytest
from pytest import approx

from controller.planning.plan import UnitState
from tests.controller.planning.sites import TOLD, plan_of, site_of

STEPS = 6
CURVE = [(0.1, 0.5), (0.25, 0.85), (0.6, 1.0)]
ENERGY_SHARE, LIMIT_KW = 0.2, 260


def random_case(seed):
    draw = np.random.default_rng(seed).uniform
    units = {
        name: {
            "kind": "lithium",
            "power_kw": draw(20, 100),
            "energy_kwh": draw(30, 300),
            "soc_min": draw(0, 0.3),
            "soc_max": draw(0.7, 1),
            "charge_efficiency": draw(0.8, 1),
            "discharge_efficiency": draw(0.8, 1),
            "wear": {"model": "throughput", "per_kwh": draw(0, 0.02) * (seed % 2)},
        }
        for name in "ab"
    }
    buy = draw(-120, 200, STEPS)
    feeds = {
        "tariff.buy": buy,
        "tariff.sell": buy + draw(-60, 15, STEPS),
        "load": draw(0, 250, STEPS),
        "generation.pv": draw(0, 400, STEPS),
        "services.regulation.bidding.price": draw(0, 90, STEPS),
        "services.reserve.bidding.price": draw(0, 30, STEPS),
    }
    return units, {name: draw(0.35, 0.65) for name in units}, feeds, draw(0, 0.2), draw(0, 40)


def least_cost(units, socs, feeds, per_peak_kw, least_bid_kw):
    buy, sell, load, pv, regulation_price, reserve_price = feeds.values()
    rules, peak = [], cp.Variable(nonneg=True)
    cost = per_peak_kw * peak
    stored = {name: socs[name] * unit["energy_kwh"] for name, unit in units.items()}
    for t in range(STEPS):
        storage = regulating = reserved = 0
        for name, unit in units.items():
            charge, discharge, bid, kept_kwh, paid, spare = cp.Variable(6, nonneg=True)
            charges, rated, size = cp.Variable(boolean=True), unit["power_kw"], unit["energy_kwh"]
            into, out = unit["charge_efficiency"], unit["discharge_efficiency"]
            before, signal = stored[name], ENERGY_SHARE * bid
            stored[name] = before + (charge + signal) * into - (discharge + signal) / out
            rules += [charge <= rated * charges, discharge <= rated * (1 - charges)]
            rules += [discharge - charge + bid + spare <= rated, charge - discharge + bid <= rated]
            for kwh in (before, stored[name]):
                rules += [kwh - (kept_kwh + spare / 2) / out >= unit["soc_min"] * size]
                rules += [kwh + kept_kwh * into <= unit["soc_max"] * size]
            rules += [kept_kwh >= CURVE[0][0] * bid, paid <= bid]
            for (h0, s0), (h1, s1) in pairwise(CURVE):
                rules += [paid <= s0 * bid + (s1 - s0) / (h1 - h0) * (kept_kwh - h0 * bid)]
            cost += unit["wear"]["per_kwh"] * (charge + discharge + 2 * signal)
            cost -= (regulation_price[t] * paid + reserve_price[t] * spare) / 1e3
            storage += discharge - charge
            regulating, reserved = regulating + bid, reserved + spare
        bought, sold, used_pv = cp.Variable(3, nonneg=True)
        buys, bids = cp.Variable(boolean=True), cp.Variable(boolean=True)
        rules += [bought - sold == load[t] - used_pv - storage, used_pv <= pv[t], bought <= peak]
        rules += [bought <= LIMIT_KW * buys, sold <= LIMIT_KW * (1 - buys)]
        rules += [bought - sold + regulating <= LIMIT_KW]
        rules += [sold - bought + regulating + reserved <= LIMIT_KW]
        rules += [regulating >= least_bid_kw * bids, regulating <= 120 * bids, reserved <= 80]
        cost += (buy[t] * bought - sell[t] * sold) / 1e3
    rules += [stored[name] == socs[name] * unit["energy_kwh"] for name, unit in units.items()]
    problem = cp.Problem(cp.Minimize(cost), rules)
    return problem.solve(solver=cp.SCIPY, scipy_options={"mip_rel_gap": 1e-7})


@pytest.mark.parametrize("seed", range(8))
def test_a_random_site_costs_what_the_second_formulation_finds(seed):
    units, socs, feeds, per_peak_kw, least_bid_kw = case = random_case(seed)
    bidding = {
        "price": TOLD,
        "min_kw": least_bid_kw,
        "energy_share": ENERGY_SHARE,
        "score_curve": [{"reserved_h": h, "score": score} for h, score in CURVE],
    }
    site = site_of(
        STEPS,
        planner={"end_soc": "start"},
        tariff={"sell": TOLD, "demand_charges": {"peak": {"per_kw": per_peak_kw}}},
        storage=units,
        grid={"import_limit_kw": LIMIT_KW, "export_limit_kw": LIMIT_KW},
        load=TOLD,
        generation={"pv": TOLD | {"curtailable": True}},
        services={
            "regulation": {"capacity_kw": 120, "bidding": bidding},
            "reserve": {"capacity_kw": 80, "endurance": "30min", "bidding": {"price": TOLD}},
        },
    )

    plan = plan_of(site, feeds=feeds, units={name: UnitState(soc) for name, soc in socs.items()})

    assert plan.cost == approx(least_cost(*case), abs=5e-3)
    assert plan.shortfalls == []
    for name, unit in units.items():  # or it has charged and discharged at once
        power_kw, into, out = (np.array(plan.power_kw[name]), *list(unit.values())[5:7])
        gained_kwh = np.diff(plan.soc[name]) * unit["energy_kwh"]
        burnt_kwh = np.where(power_kw > 0, -power_kw / out, -power_kw * into) - gained_kwh
        signal_kwh = ENERGY_SHARE * np.array(plan.reserved_kw["regulation"])
        assert (burnt_kwh <= signal_kwh * (1 / out - into) + 1e-4).all()
