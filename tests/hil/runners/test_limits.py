"""Limits, latches and start-up over real Modbus, judged on the plant's true power."""

import numpy as np
import pytest

from tests.bench import play

FOLLOW = {"regulation": {"soc_control": "follow"}}
STOP_INPUT = {"emergency_stop": {"link": "lan", "unit": 4, "profile": "stop-input"}}


def battery_run(folder, signal, duration, site=(), **scenario):
    traces = {"regulation": {"constant": signal}, **scenario.pop("traces", {})}
    site = {"services": FOLLOW, **dict(site)}
    return play(
        folder, extends="regd-battery", traces=traces, duration=duration, site=site, **scenario
    )


def load_steps(folder, *steps):
    """A load trace from pairs of seconds and kW."""
    values = [power_kw for seconds, power_kw in steps for _ in range(seconds // 2)]
    rows = "".join(f"{2 * k},{value}\n" for k, value in enumerate(values))
    (folder / "load.csv").write_text("time_s,load_kw\n" + rows)
    return {"load": "load.csv"}


def test_a_cold_site_starts_in_order_and_then_ramps(tmp_path):
    site = {"storage": {"battery": {"ramp_kw_per_s": 50}}}
    run = battery_run(tmp_path, 0.8, 40, site, start={"battery": {"cold": True}})

    phases = [event["kind"] for event in run.summary["events"] if event["source"] == "battery"]
    assert phases == ["connecting", "arming", "enabling", "running"]
    assert run.during(0, run.events("running", "battery")[0]["time_s"]).battery_kw.max() == 0
    assert run.series.battery_kw.diff().max() == pytest.approx(100, abs=0.1)  # 50 kW/s for 2 s
    assert run.series.battery_kw.iloc[-1] == pytest.approx(800, abs=0.1)


def test_the_grid_loop_does_not_hunt_with_a_meter_two_ticks_late(tmp_path):
    traces = load_steps(tmp_path, (40, 100), (60, 800), (60, 600), (40, 100))
    site = {"grid": {"import_limit_kw": 500}}
    run = battery_run(tmp_path, 0, 200, site, traces=traces, plant={"meter": {"delay_s": 4}})

    assert run.during(50, 100).grid_kw.to_numpy() == pytest.approx(500, abs=2)
    assert run.during(112, 160).grid_kw.to_numpy() == pytest.approx(500, abs=2)
    assert run.during(172, 200).battery_kw.abs().max() < 0.01
    assert run.series.battery_kw.max() < 302  # no overshoot
    assert np.abs(np.diff(run.series.battery_kw)).sum() < 620  # 300 up, 200 and 100 down
    assert not run.summary["alarms"]


@pytest.mark.parametrize(("signal", "grid_kw"), [(1, -250), (-1, 400)])
def test_grid_limits_outrank_regulation(tmp_path, signal, grid_kw):
    site = {"grid": {"import_limit_kw": 400, "export_limit_kw": 250}}
    run = battery_run(tmp_path, signal, 40, site, traces={"load": {"constant": 100}})

    assert run.during(8, 40).grid_kw.to_numpy() == pytest.approx(grid_kw, abs=2)
    assert run.series.grid_kw.between(-252, 402).all()


@pytest.mark.parametrize("kind", ["sign-flip", "silent", "frozen"])
def test_a_bad_meter_cannot_run_the_grid_loop_away(tmp_path, kind):
    site = {"grid": {"import_limit_kw": 500, "export_limit_kw": 100}}
    fault = {"at": 40, "for": 80, "target": "meter", "kind": kind}
    run = battery_run(
        tmp_path, 0, 200, site, traces={"load": {"constant": 800}}, faults=[fault],
        plant={"meter": {"delay_s": 2}},
    )  # fmt: skip

    assert run.series.battery_kw.between(-1, 352).all()  # between idle and 300 kW plus a pulse
    assert run.during(180, 200).grid_kw.to_numpy() == pytest.approx(500, abs=2)
    assert kind == "frozen" or run.summary["alarms"] == 1  # a still meter hides nothing here


@pytest.mark.parametrize(("soc", "sign"), [(0.07, -1), (0.93, 1)])
def test_a_unit_outside_its_soc_limits_is_brought_back_gently(tmp_path, soc, sign):
    run = battery_run(tmp_path, -sign, "16min", start={"battery": {"soc": soc}})

    outside = run.series[~run.series.battery_soc.between(0.099, 0.901)]
    assert (sign * outside.battery_kw).between(-2, 100.01).all()  # a tenth of its rating
    assert 0.099 <= run.series.battery_soc.iloc[-1] <= 0.901
    assert run.events("soc-outside")


def test_a_soc_that_jumps_up_does_not_let_the_battery_run_empty(tmp_path):
    fault = {"at": 20, "target": "battery.bms", "kind": "soc-jump", "by": 0.5}
    run = battery_run(tmp_path, 1, 300, start={"battery": {"soc": 0.2}}, faults=[fault])

    assert run.series.battery_soc.min() == pytest.approx(0.1, abs=0.005)
    assert run.events("soc-jump")[0]["time_s"] == 20


def test_a_soc_that_jumps_down_is_believed_for_discharging(tmp_path):
    fault = {"at": 20, "for": 40, "target": "battery.bms", "kind": "soc-jump", "by": "-45%"}
    run = battery_run(tmp_path, 0.5, 80, faults=[fault])

    assert run.during(22, 60).battery_kw.abs().max() < 0.01
    assert run.error_kw(62, 80) < 0.1


def test_a_derating_is_half_of_the_rating_by_default(tmp_path):
    fault = {"at": 20, "for": 20, "target": "battery.converter", "kind": "derate"}
    run = battery_run(tmp_path, -1, 60, faults=[fault])

    assert run.during(22, 40).battery_kw.to_numpy() == pytest.approx(-500, abs=0.1)
    assert run.during(42, 60).battery_kw.to_numpy() == pytest.approx(-1000, abs=0.1)
    assert run.summary["safety"]["setpoints_beyond_limit"] == 0


def test_a_trip_that_keeps_returning_latches(tmp_path):
    trips = [
        {"at": at, "for": 4, "target": "battery.converter", "kind": "trip"} for at in (20, 80, 140)
    ]
    run = battery_run(tmp_path, 0.2, 280, faults=trips)

    assert run.error_kw(50, 80) < 0.1
    assert run.error_kw(110, 140) < 0.1
    assert run.during(140, 280).battery_kw.abs().max() == 0
    assert "tripped 3 times" in run.events("latched")[0]["message"]


def test_the_emergency_stop_latches_zero_at_once_whatever_the_ramp(tmp_path):
    site = {"safety": STOP_INPUT, "storage": {"battery": {"ramp_kw_per_s": 50}}}
    press = {"at": 30, "for": 4, "target": "emergency_stop", "kind": "emergency-stop"}
    run = battery_run(tmp_path, 0.5, 120, site, faults=[press])

    assert run.series.battery_kw[28] == pytest.approx(500, abs=0.1)
    assert run.during(32, 120).battery_kw.abs().max() < 0.01


def test_an_unheard_emergency_stop_holds_zero_but_does_not_latch(tmp_path):
    silence = {"at": 20, "for": 20, "target": "emergency_stop", "kind": "silent"}
    run = battery_run(tmp_path, 0.5, 80, {"safety": STOP_INPUT}, faults=[silence])

    assert run.during(28, 40).battery_kw.abs().max() < 0.01
    assert run.error_kw(64, 80) < 0.1


def test_a_steady_setpoint_outlasts_the_revert_time(tmp_path):
    run = battery_run(tmp_path, 0.1, 120)

    assert run.error_kw(6, 120) < 0.1


@pytest.mark.parametrize("period_ms", [100, 1000])
def test_a_lost_converter_is_at_zero_within_15_s_at_shorter_periods(tmp_path, period_ms):
    fault = {"at": 2, "target": "battery.converter", "kind": "silent"}
    site = {"tick": {"period_ms": period_ms, "deadline_ms": 100}}
    run = battery_run(tmp_path, 0.5, 20, site, faults=[{**fault, "at": 4}])

    assert run.during(3, 4).battery_kw.min() > 450
    assert run.during(12, 20).battery_kw.abs().max() < 0.01
