import statistics

import pytest

from hil.plant.meter import PlantMeter
from hil.plant.settings import MeterPhysics


def readings(powers_kw, step_s=1.0, seed=0, **given):
    meter = PlantMeter(MeterPhysics(**{"noise_kw": 0, "resolution_kw": 0} | given), 1000, seed)
    shown_kw = []
    for power_kw in powers_kw:
        meter.advance(power_kw, step_s)
        shown_kw.append(meter.reading_kw)
    return shown_kw


@pytest.mark.parametrize("step_s", [0.001, 0.02, 0.1, 1 / 3, 2.0])
@pytest.mark.parametrize("ticks", [0, 2])
def test_a_delay_of_whole_periods_is_exactly_that_many_ticks(step_s, ticks):
    powers_kw = list(range(1, 2000))
    expected = ([0] * ticks + powers_kw)[: len(powers_kw)]
    assert readings(powers_kw, step_s, delay_s=ticks * step_s) == expected


def test_readings_come_in_steps():
    assert readings([1.2, 1.3, -7.4], resolution_kw=0.5) == [1.0, 1.5, -7.5]


def test_noise_has_its_stated_size_and_follows_the_seed():
    noisy = readings([100] * 4000, noise_kw=2)
    assert statistics.mean(noisy) == pytest.approx(100, abs=0.15)
    assert statistics.stdev(noisy) == pytest.approx(2, rel=0.05)
    assert noisy[:9] == readings([100] * 9, noise_kw=2) != readings([100] * 9, seed=1, noise_kw=2)


def test_import_and_export_are_counted_apart():
    meter = PlantMeter(MeterPhysics(), 1000, 0)
    meter.advance(360, 10)
    meter.advance(-720, 10)
    assert (meter.import_kwh, meter.export_kwh) == pytest.approx((1, 2))
