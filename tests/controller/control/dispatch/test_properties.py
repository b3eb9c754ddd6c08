"""Seeded random sites, each taken through random ticks so that warm starts are tested too."""

import json
import math
import random

import pytest

from controller.control.dispatch import active_set, solving
from tests.controller.control.dispatch.sites import Site, unit

METHODS = ["qp", "participation", "master-slave", "low-pass"]


def random_units(rng, most=12):
    scale = 10 ** rng.uniform(-2, 2)
    kinds = rng.choice([["lithium", "flow"], ["supercapacitor"], ["lithium", "supercapacitor"]])
    units = []
    for _ in range(rng.randint(1, most)):
        kind, power_kw = rng.choice(kinds), scale * rng.uniform(10, 500)
        hours = rng.uniform(0.005, 0.05) if kind == "supercapacitor" else rng.uniform(0.25, 8)
        group = rng.choice([None, None, "east"])
        units.append(unit(kind, power_kw, power_kw * hours, group=group))
    return units


def random_tick(rng, site):
    """Fill the room with dropouts, ramps and schedules, and return a request."""
    room, scheduled = site.room, rng.random() < 0.3
    for place, one in enumerate(site.units):
        a, b = (rng.uniform(-1, 1) * one.power_kw for _ in range(2))
        rated = (-one.power_kw, one.power_kw)
        odd = [(0.0, 0.0), (a, a), sorted((a, b)), (0.0, abs(a)), (-abs(a), 0.0)]
        site.bound(place, *rng.choice([rated] * 8 + odd))
        room.previous_kw[place], room.soc[place] = b, rng.random()
        room.scheduled_soc[place] = rng.random() if scheduled and a > 0 else math.nan
    low_kw, high_kw = sum(room.low_kw), sum(room.high_kw)
    near = [0.0, low_kw, high_kw, high_kw * (1 - 1e-8), 1e-5, 2 * low_kw - 1, 2 * high_kw + 1]
    return rng.choice([rng.uniform(low_kw, high_kw) for _ in range(14)] + near)


def ticks(seed, count, most=12, **settings):
    rng = random.Random(seed)
    site = Site(random_units(rng, most), rng.choice([0.02, 2.0, 10.0]), **settings)
    for _ in range(count):
        request_kw = random_tick(rng, site)
        yield site, request_kw, site.share(request_kw)


def in_ratings(seed, count, **options):
    """Every setpoint of a run, per unit of its site's rating."""
    return [
        power_kw / sum(one.power_kw for one in site.units)
        for site, _, setpoints_kw in ticks(seed, count, **options)
        for power_kw in setpoints_kw
    ]


@pytest.mark.parametrize("method", METHODS)
def test_setpoints_keep_their_bounds_and_meet_the_request_as_nearly_as_those_allow(method):
    for seed in range(60):
        for site, request_kw, setpoints_kw in ticks(seed, 60, most=40, method=method):
            low_kw, high_kw = site.room.low_kw, site.room.high_kw
            assert all(a <= p <= b for a, p, b in zip(low_kw, setpoints_kw, high_kw, strict=True))
            possible_kw = min(max(request_kw, sum(low_kw)), sum(high_kw))
            assert sum(setpoints_kw) == pytest.approx(possible_kw, abs=1e-3)
            assert not site.dispatcher.fell_back


@pytest.mark.parametrize("method", METHODS)
def test_batteries_oppose_each_other_only_as_far_as_their_bounds_force_them(method):
    for seed in range(60):
        for site, _, setpoints_kw in ticks(seed, 40, most=40, method=method):
            room = site.room
            batteries = [i for i, one in enumerate(site.units) if not one.is_supercapacitor]
            chose_discharge = any(setpoints_kw[i] > max(room.low_kw[i], 0) for i in batteries)
            chose_charge = any(setpoints_kw[i] < min(room.high_kw[i], 0) for i in batteries)
            assert not (chose_discharge and chose_charge)


@pytest.mark.parametrize("seed", range(25))
def test_daqp_agrees_with_cvxpy_and_ecos(seed):
    pytest.importorskip("cvxpy")
    # ECOS is an interior-point method: a cost right to 1e-8 leaves the point right to about 1e-4.
    assert in_ratings(seed, 20) == pytest.approx(in_ratings(seed, 20, solver="ecos"), abs=5e-4)


@pytest.mark.parametrize("seed", range(4))
def test_large_fleets_agree_with_cvxpy_and_ecos(seed):
    pytest.importorskip("cvxpy")
    reference = in_ratings(seed, 10, most=300, solver="ecos")
    assert in_ratings(seed, 10, most=300) == pytest.approx(reference, abs=5e-5)


def test_water_filling_agrees_with_daqp(monkeypatch):
    by_daqp = [in_ratings(seed, 50) for seed in range(60)]
    monkeypatch.setattr(solving, "LARGEST_DAQP_SIZE", 0)
    for seed, expected in enumerate(by_daqp):
        assert in_ratings(seed, 50) == pytest.approx(expected, abs=1e-7)


def test_a_solver_out_of_iterations_is_flagged_and_replaced_by_the_same_optimum(monkeypatch):
    healthy = [in_ratings(seed, 50) for seed in range(20)]
    monkeypatch.setattr(active_set, "ITERATIONS_PER_VARIABLE", 1)
    flags = [site.dispatcher.fell_back for seed in range(20) for site, *_ in ticks(seed, 50)]
    assert 0 < sum(flags) < len(flags)
    for seed, expected in enumerate(healthy):
        assert in_ratings(seed, 50) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_a_new_dispatcher_given_the_checkpointed_memory_decides_the_same(method):
    for seed in range(20):
        *_, (site, _, _) = ticks(seed, 30, method=method)
        restarted = Site(site.units, site.period_s, method=method)
        restarted.memory = json.loads(json.dumps(site.memory, allow_nan=False))
        restarted.room = site.room
        request_kw = random_tick(random.Random(seed), site)
        assert restarted.share(request_kw) == pytest.approx(site.share(request_kw), abs=1e-5)
