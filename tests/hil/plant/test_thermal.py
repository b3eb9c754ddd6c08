from math import exp

import pytest

from controller.site.storage import UnitSettings
from hil.plant.settings import UnitPhysics
from hil.plant.unit import PlantUnit


def run(power_kw, duration_s, step_s=10, **physics):
    """A store so large that it stays half full."""
    settings = UnitSettings(kind="lithium", power_kw=100, energy_kwh=1e5)
    unit = PlantUnit(settings, UnitPhysics(**physics), 0.5)
    for _ in range(round(duration_s / step_s)):
        unit.advance(power_kw, step_s)
    return unit


@pytest.mark.parametrize("step_s", [0.5, 2, 60])
def test_at_rated_power_the_cells_cover_63_percent_of_their_rise_in_one_time_constant(step_s):
    unit = run(100, 600, step_s, room_c=20, rise_k=8, thermal_lag_s=600)

    assert unit.temperature_c == pytest.approx(20 + 8 * (1 - exp(-1)), abs=0.02)


def test_half_the_power_makes_a_quarter_of_the_heat():
    assert run(50, 20_000).temperature_c - 25 == pytest.approx(10 / 4, rel=0.06)


def test_a_unit_at_rest_stays_at_room_temperature_and_needs_no_cooling():
    unit = run(0, 3600)

    assert (unit.temperature_c, unit.upkeep().cooling_kwh) == (25, 0)


def test_cooling_takes_the_packs_heat_over_its_efficiency():
    # Of 100 / 0.95 - 100 = 5.26 kW of loss, 2 % is standby and 60 % of the rest is in the pack.
    unit = run(100, 3600, cooling_efficiency=3)

    assert unit.upkeep().cooling_kwh == pytest.approx(5.263 * 0.98 * 0.6 / 3, rel=0.01)
