import pytest

from controller.site.storage import UnitSettings
from hil.plant.delayed import plant_unit
from hil.plant.settings import UnitPhysics


def test_a_dead_time_of_three_seconds_shifts_a_pulse_by_one_and_a_half_ticks():
    settings = UnitSettings(kind="lithium", power_kw=100, energy_kwh=100)
    unit = plant_unit(settings, UnitPhysics(dead_time_s=3, lag_s=0, ramp_kw_per_s=1e12), 0.5)

    means_kw = [unit.advance(target_kw, 2.0) for target_kw in (80, 80, 0, 0, 0)]

    assert means_kw == pytest.approx([0, 40, 80, 40, 0], abs=1e-6)
