import math
import random

import pytest

from controller.site.storage import UnitSettings
from hil.plant.settings import UnitPhysics
from hil.plant.unit import PlantUnit

KINDS = ["lithium", "flow", "supercapacitor"]
INSTANT = {"lag_s": 0, "ramp_kw_per_s": 1e15, "self_discharge_per_day": 0}
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}


def make(kind="lithium", soc=0.5, physics=INSTANT, **given):
    settings = UnitSettings(**{"kind": kind, "power_kw": 1000, "energy_kwh": 600} | given)
    return PlantUnit(settings, UnitPhysics(**physics), soc)


def random_settings(rng):
    power_kw = 10 ** rng.uniform(0, 4)
    return UnitSettings(
        kind=rng.choice(KINDS),
        power_kw=power_kw,
        energy_kwh=power_kw * 10 ** rng.uniform(-2.5, 0.5),
        charge_efficiency=rng.choice([1, rng.uniform(0.05, 1), rng.uniform(0.8, 1)]),
        discharge_efficiency=rng.choice([1, rng.uniform(0.05, 1), rng.uniform(0.8, 1)]),
        soc_min=rng.choice([0, rng.uniform(0, 0.4)]),
        soc_max=rng.choice([1, rng.uniform(0.6, 1)]),
    )


@pytest.mark.parametrize("seed", range(60))
def test_energy_is_conserved_and_limits_hold(seed):
    rng = random.Random(seed)
    settings = random_settings(rng)
    physics = UnitPhysics(
        lag_s=rng.choice([0, 0.05, 3]),
        standby_kw=rng.choice([None, 0, 0.02 * settings.power_kw]),
        ramp_kw_per_s=rng.choice([None, 0.1 * settings.power_kw]),
    )
    unit = PlantUnit(settings, physics, rng.choice([0, 1, rng.random()]))
    start_kwh, delivered_kwh, bias = unit.stored_kwh, 0.0, rng.choice([-1, 0, 1])

    for _ in range(400):
        duration_s, lost_kwh = 10 ** rng.uniform(-3, 1), unit.loss_kwh
        target_kw = settings.power_kw * (bias + rng.uniform(-1.5, 1.5))
        mean_kw = unit.advance(target_kw, duration_s, running=rng.random() > 0.1)
        delivered_kwh += mean_kw * duration_s / 3600

        assert 0 <= unit.soc <= 1
        assert unit.loss_kwh >= lost_kwh - 1e-9
        assert abs(mean_kw) <= settings.power_kw * (1 + 1e-9)
        assert min(unit.charge_limit_kw, unit.discharge_limit_kw) >= 0
        assert unit.voltage_v * unit.current_a / 1000 == pytest.approx(unit.dc_power_kw)

    assert start_kwh - unit.stored_kwh == pytest.approx(
        delivered_kwh + unit.loss_kwh, abs=1e-9 * settings.energy_kwh
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_rating_is_available_between_the_soc_limits(seed):
    settings = random_settings(random.Random(seed))
    for soc in (max(settings.soc_min, 0.002), 0.5, min(settings.soc_max, 0.998)):
        for target_kw in (settings.power_kw, -settings.power_kw):
            unit = PlantUnit(settings, UnitPhysics(**INSTANT), soc)
            limits_a = unit.charge_limit_a, unit.discharge_limit_a
            assert unit.advance(target_kw, 1e-5) == pytest.approx(target_kw, rel=1e-4)
            assert min(limits_a) * unit.voltage_v / 1000 >= settings.power_kw
            assert -limits_a[0] <= unit.current_a <= limits_a[1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("efficiency", [0.3, 0.8, 0.95, 1.0])
def test_the_stated_efficiencies_hold_at_rated_power(kind, efficiency):
    given = {"charge_efficiency": efficiency, "discharge_efficiency": efficiency**0.5}
    charged, discharged = make(kind, **given), make(kind, **given)
    charged.advance(-1000, 3.6)  # 1 kWh
    discharged.advance(1000, 3.6)
    assert charged.stored_kwh - 300 == pytest.approx(efficiency)
    assert 300 - discharged.stored_kwh == pytest.approx(1 / efficiency**0.5)


@pytest.mark.parametrize("kind", ["lithium", "flow"])
def test_a_battery_tapers_towards_both_ends(kind):
    charge_kw = [make(kind, soc).charge_limit_kw for soc in (0.9, 0.97, 0.99, 1)]
    discharge_kw = [make(kind, soc).discharge_limit_kw for soc in (0.1, 0.03, 0.01, 0)]
    assert 1000 == charge_kw[0] > charge_kw[1] > charge_kw[2] > charge_kw[3]
    assert 1000 == discharge_kw[0] > discharge_kw[1] > discharge_kw[2] > discharge_kw[3] == 0
    assert make(kind, 1).charge_limit_a == make(kind, 0).discharge_limit_a == 0


def test_charging_passes_the_sites_limit_but_not_the_cells_voltage_limit():
    unit = make(soc=0.89)
    for _ in range(3000):
        unit.advance(-1000, 1)
        assert unit.voltage_v / 244 < 3.6
    assert unit.soc > 0.999


def test_supercapacitor_voltage_follows_the_square_root_of_its_energy():
    # 960 V to 480 V frees three quarters of C V² / 2, so 9 kWh usable is 12 kWh in all.
    # After 5.25 kWh, 9/16 of that is left, at 3/4 of the voltage.
    unit = make("supercapacitor", soc=1, energy_kwh=9, **LOSSLESS)
    assert unit.voltage_v == pytest.approx(960)
    unit.advance(630, 30)
    assert unit.voltage_v == pytest.approx(720)


def test_a_supercapacitor_gives_only_what_it_holds():
    unit = make("supercapacitor", soc=0.1, energy_kwh=10, **LOSSLESS)
    assert unit.advance(1000, 10) == pytest.approx(360)  # 1 kWh in 10 s
    assert (unit.soc, unit.power_kw, unit.discharge_limit_kw) == (0, 0, 0)


def test_a_supercapacitor_leaks_like_its_data_sheet():
    unit = make("supercapacitor", soc=1, physics={})
    for _ in range(360):
        unit.advance(0, 10, running=False)
    # 5.2 mA for an hour from 165 F, in each of 20 modules.
    assert 960 - unit.voltage_v == pytest.approx(20 * 0.0052 * 3600 / 165, rel=0.05)


def test_standby_comes_from_the_store_only_while_the_unit_works():
    unit = make(physics=INSTANT | {"standby_kw": 3.6}, **LOSSLESS)
    unit.advance(0, 1000, running=False)
    assert unit.advance(0, 30 * 86400) == unit.current_a == 0
    assert unit.stored_kwh == 300
    assert unit.upkeep().standby_kwh == pytest.approx(3.6 * 24 * 30)

    unit.advance(36, 1000)
    assert unit.stored_kwh == pytest.approx(300 - 10 - 1)


def test_a_stopped_unit_drops_to_zero_at_once_and_restarts_from_there():
    unit = make(physics={"lag_s": 5})
    unit.advance(800, 60)
    assert unit.advance(800, 0.001, running=False) == unit.power_kw == unit.current_a == 0
    unit.advance(800, 5)
    assert unit.power_kw == pytest.approx(800 * (1 - 1 / math.e))
