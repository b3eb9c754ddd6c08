"""Seeded random sites, whose devices tell the truth, fall silent and talk nonsense in turn."""

import math
import random

import pytest

from controller.control.snapshot import Reading, Snapshot
from controller.control.step import Controller
from controller.site.schema import Site

NONSENSE = [None, -1e9, -1.0, 0.0, 1e9, math.inf, -math.inf, math.nan]
DEVICE = {"link": "lan", "profile": "any"}


def random_site(rng):
    storage = {
        f"unit{number}": {
            "kind": rng.choice(["lithium", "flow", "supercapacitor"]),
            "power_kw": rng.uniform(10, 1000),
            "energy_kwh": rng.uniform(5, 1000),
            "ramp_kw_per_s": rng.choice([None, 20]),
            "converter": DEVICE,
            "bms": DEVICE,
        }
        for number in range(rng.randint(1, 4))
    }
    return Site(
        version=1,
        storage=storage,
        meter=DEVICE,
        grid={"import_limit_kw": rng.choice([None, 300])},
        dispatch={"method": rng.choice(["qp", "qp", "participation", "master-slave", "low-pass"])},
        services={"regulation": {"capacity_kw": 2000, "signal": DEVICE}},
    )


@pytest.mark.parametrize("seed", range(30))
def test_no_setpoint_exceeds_a_rating_or_a_limit_that_a_device_has_just_stated(seed):
    rng = random.Random(seed)
    site = random_site(rng)
    controller = Controller(site)
    state, powers_kw, moved = controller.start(), [0.0] * len(site.storage), False
    for tick in range(300):
        values = {
            "signal": {"regulation": rng.uniform(-1, 1), "valid": 1.0},
            "meter": {"power_kw": 100 - sum(powers_kw), "frequency_hz": 50.0},
        }
        for (name, unit), power_kw in zip(site.storage.items(), powers_kw, strict=True):
            most_kw = 1.5 * unit.power_kw
            values[f"{name}.converter"] = {
                "power_kw": power_kw,
                "limit_kw": rng.uniform(0, most_kw),
            }
            values[f"{name}.bms"] = {"soc": 0.5} | {
                f"{way}_limit_kw": rng.uniform(0, most_kw) for way in ("charge", "discharge")
            }
        readings = {name: Reading(each | {"heartbeat": tick}) for name, each in values.items()}
        victim = rng.choice(list(values)) if rng.random() < 0.3 else None
        if victim and rng.random() < 0.3:
            readings[victim] = Reading({}, 2.0, "no reply")
        elif victim:
            readings[victim].values[rng.choice(list(values[victim]))] = rng.choice(NONSENSE)

        powers_kw = controller.step(state, Snapshot(2.0 * tick, 2.0 * tick, readings)).setpoints_kw

        moved = moved or any(powers_kw)
        for (name, unit), power_kw in zip(site.storage.items(), powers_kw, strict=True):
            assert abs(power_kw) <= unit.power_kw
            if victim != f"{name}.converter":
                assert abs(power_kw) <= values[f"{name}.converter"]["limit_kw"]
            if victim != f"{name}.bms":
                bms = values[f"{name}.bms"]
                assert -bms["charge_limit_kw"] <= power_kw <= bms["discharge_limit_kw"]
    assert moved


def test_a_meter_whose_register_is_full_forces_no_power():
    unit = {"kind": "lithium", "power_kw": 100, "energy_kwh": 100, "converter": DEVICE}
    site = Site(version=1, storage={"a": unit}, meter=DEVICE, grid={"import_limit_kw": 300})
    controller = Controller(site)
    state, powers_kw = controller.start(), [0.0]
    for tick, load_kw in enumerate([320.0] * 10 + [2**31 / 1e3] * 10):
        converter = {"power_kw": powers_kw[0], "soc": 0.5, "heartbeat": tick}
        meter = {"power_kw": load_kw - powers_kw[0], "heartbeat": tick}
        readings = {"a.converter": Reading(converter), "meter": Reading(meter)}
        powers_kw = controller.step(state, Snapshot(2.0 * tick, 2.0 * tick, readings)).setpoints_kw
        assert powers_kw[0] <= 20 + 1e-9

    assert powers_kw == [0]
    assert "implausible" in state.alarms["meter"]["lost"]


@pytest.mark.parametrize("control", ["score", "follow", "moving-average"])
def test_a_lost_signal_asks_for_nothing_not_even_an_offset(control):
    unit = {"kind": "lithium", "power_kw": 100, "energy_kwh": 10_000, "converter": DEVICE}
    regulation = {"capacity_kw": 100, "soc_control": control, "signal": DEVICE}
    controller = Controller(
        Site(version=1, storage={"a": unit}, services={"regulation": regulation})
    )
    state, powers_kw, requests_kw = controller.start(), [0.0], []
    for tick in range(1010):
        converter = {"power_kw": powers_kw[0], "soc": 0.5, "heartbeat": tick}
        signal = {"regulation": 1.0, "valid": float(tick < 1000)}
        readings = {"a.converter": Reading(converter), "signal": Reading(signal)}
        decision = controller.step(state, Snapshot(2.0 * tick, 2.0 * tick, readings))
        powers_kw = decision.setpoints_kw
        requests_kw.append(decision.request_kw)

    assert requests_kw[999] > 50
    assert requests_kw[-5:] == [0] * 5


def test_a_load_that_steps_with_the_storage_every_hour_is_no_reversed_meter():
    unit = {"kind": "lithium", "power_kw": 100, "energy_kwh": 1e6, "converter": DEVICE}
    services = {"regulation": {"capacity_kw": 100, "signal": DEVICE}}
    tick, grid = {"period_ms": 60_000}, {"meter_lag_s": 0}
    site = Site(
        version=1, storage={"a": unit}, meter=DEVICE, services=services, tick=tick, grid=grid
    )
    controller = Controller(site)
    state, power_kw, kinds = controller.start(), 0.0, set()
    for minute in range(12 * 60):
        load_kw = 200 + 2 * power_kw + minute % 2 / 10
        values = {
            "a.converter": {"power_kw": power_kw, "soc": 0.5},
            "meter": {"power_kw": load_kw - power_kw},
            "signal": {"regulation": minute // 60 % 2 / 2, "valid": 1.0},
        }
        readings = {name: Reading(each | {"heartbeat": minute}) for name, each in values.items()}
        decision = controller.step(state, Snapshot(60.0 * minute, 60.0 * minute, readings))
        (power_kw,), kinds = decision.setpoints_kw, kinds | {e.kind for e in decision.events}

    assert power_kw == pytest.approx(50)
    assert "sign-flip" not in kinds
