from itertools import pairwise

import numpy as np
import pytest
from pydantic import TypeAdapter

from controller.site.storage import UnitSettings
from controller.wear.assessment import models_to_compare, wear_of
from controller.wear.odometer import Odometer
from controller.wear.recorded import usage_of
from controller.wear.usage import Usage

UNIT = UnitSettings(
    kind="lithium", power_kw=1000, energy_kwh=600, charge_efficiency=1, discharge_efficiency=1
)
STORED = TypeAdapter(Usage)


def duty(ticks, seed=0):
    """Power, and the SoC after each 2-s tick."""
    noise = np.random.default_rng(seed).normal(0, 0.0002, ticks + 49)
    soc = 0.5 + 0.4 * np.sin(np.cumsum(np.convolve(noise, np.ones(50), "valid") / 5))
    return -np.diff(soc, prepend=soc[0]) * 600 * 1800, soc


def counted(power_kw, soc, usage=None, cell_c=25.0):
    usage, odometer = usage or Usage(), Odometer(UNIT)
    for kw, level in zip(power_kw.tolist(), soc.tolist(), strict=True):
        odometer.count(usage, kw, level, cell_c, 2.0)
    return usage


def test_counting_in_pieces_with_a_restart_after_each_equals_counting_at_once():
    power_kw, soc = duty(20_000)
    usage = Usage()
    for first, last in pairwise([0, 1, 2, 777, 5000, 5001, 13_000, 20_000]):
        usage = counted(power_kw[first:last], soc[first:last], usage)
        wear_of(UNIT, usage)  # a look at the figures changes nothing
        usage = STORED.validate_json(STORED.dump_json(usage))

    assert usage == counted(power_kw, soc)
    at_once = usage_of(UNIT, 2.0, power_kw, soc)
    for model in models_to_compare(UNIT).values():
        expected = wear_of(UNIT, at_once, model).life_used
        assert wear_of(UNIT, usage, model).life_used == pytest.approx(expected, rel=1e-9)


def test_a_bms_that_reports_whole_percents_gives_nearly_the_true_wear():
    power_kw, soc = duty(20_000)
    true, coarse = usage_of(UNIT, 2.0, power_kw, soc), counted(power_kw, soc.round(2))

    for model in models_to_compare(UNIT).values():
        expected = wear_of(UNIT, true, model).life_used
        assert wear_of(UNIT, coarse, model).life_used == pytest.approx(expected, rel=0.02)


def test_a_flickering_soc_at_rest_is_no_cycling():
    assert counted(np.zeros(1000), np.tile([0.50, 0.51], 500)).cycles() == []


@pytest.mark.parametrize("cell_c", [None, -273.0, 6553.5, float("nan")])
def test_a_missing_or_absurd_temperature_gives_way_to_the_assumed_one(cell_c):
    usage = counted(*duty(10), cell_c=cell_c)

    assert usage.degree_hours / usage.hours == pytest.approx(25)


def test_what_is_kept_stays_small_however_many_cycles_pass():
    random = np.random.default_rng(0)
    usage = counted(random.uniform(-1500, 1500, 50_000), random.uniform(0, 1, 50_000))

    assert sum(cycles.count for cycles in usage.cycles()) > 10_000
    assert len(STORED.dump_json(usage)) < 8000
