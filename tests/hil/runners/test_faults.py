"""Each kind of fault over real Modbus, judged on the plant's true power.

The signal is a slow wave within ±300 kW, which the battery or, for a while, the supercapacitor can
follow alone. Faults are 3 minutes apart, so one run serves many tests.
"""

import math

import pytest

from tests.bench import gridbeat, play

TRACKING_KW = 5
LASTS_S = 60
FAULTS = {
    "bms silent": {"target": "battery.bms", "kind": "silent"},
    "converter silent": {"target": "battery.converter", "kind": "silent"},
    "converter disconnect": {"target": "battery.converter", "kind": "disconnect"},
    "converter slow": {"target": "battery.converter", "kind": "slow"},
    "converter garbled": {"target": "battery.converter", "kind": "garbled"},
    "converter frozen": {"target": "battery.converter", "kind": "frozen"},
    "converter exception": {"target": "battery.converter", "kind": "exception"},
    "converter blank": {"target": "battery.converter", "kind": "not-implemented"},
    "converter trip": {"target": "battery.converter", "kind": "trip"},
    "bms slow": {"target": "battery.bms", "kind": "slow", "delay": "200ms"},
    "bms garbled": {"target": "battery.bms", "kind": "garbled"},
    "bms frozen": {"target": "battery.bms", "kind": "frozen"},
    "bms soc blank": {"target": "battery.bms", "kind": "not-implemented", "point": "soc"},
    "bms limit absent": {"target": "battery.bms", "kind": "exception", "point": "charge_limit_a"},
    "bms trip": {"target": "battery.bms", "kind": "trip"},
    "serial unplugged": {"target": "rs485", "kind": "disconnect"},
    "lan silent": {"target": "lan", "kind": "silent"},
    "supercap silent": {"target": "supercap.converter", "kind": "silent"},
    "supercap slow": {"target": "supercap.converter", "kind": "slow", "delay": "150ms"},
    "converter reboot": {"target": "battery.converter", "kind": "reboot", "for": 2},
    "bms reboot": {"target": "battery.bms", "kind": "reboot", "for": 2},
    "signal silent": {"target": "signal", "kind": "silent"},
    "signal frozen": {"target": "signal", "kind": "frozen"},
    "meter silent": {"target": "meter", "kind": "silent"},
    "meter frozen": {"target": "meter", "kind": "frozen"},
    "meter flip": {"target": "meter", "kind": "sign-flip"},
    "bms flip": {"target": "battery.bms", "kind": "sign-flip"},
    "register absent": {
        "target": "battery.converter",
        "kind": "exception",
        "point": "frequency_hz",
    },
    "converter rescale": {"target": "battery.converter", "kind": "rescale"},
    "serial rescale": {"target": "rs485", "kind": "rescale"},
    "converter flip": {"target": "battery.converter", "kind": "sign-flip"},
    "bms derate": {"target": "battery.bms", "kind": "derate", "limit_kw": 100},
    "grid lost": {"target": "grid", "kind": "grid-loss"},
}
START_S = {name: 60 + 180 * index for index, name in enumerate(FAULTS)}

pytestmark = [pytest.mark.xdist_group("faults"), pytest.mark.timeout(400)]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    # Each fault begins at the crest, so a held setpoint is never near zero.
    wave = [0.3 * math.cos(2 * math.pi * (2 * k - 60) / 90) for k in range(90 * len(FAULTS) + 60)]
    rows = "".join(f"{2 * k},{value:.6f}\n" for k, value in enumerate(wave))
    (folder / "wave.csv").write_text("time_s,regd\n" + rows)
    faults = [{"at": START_S[name], "for": LASTS_S, **fault} for name, fault in FAULTS.items()]
    site = {
        "dispatch": {"method": "participation"},
        "services": {"regulation": {"soc_control": "follow"}},
    }
    return play(folder, traces={"regulation": "wave.csv"}, faults=faults, site=site)


def alarms(run, name, kind):
    start_s = START_S[name]
    return [event for event in run.events(kind) if start_s <= event["time_s"] < start_s + 120]


@pytest.mark.parametrize("name", FAULTS)
def test_service_is_back_within_a_minute_of_the_faults_end(run, name):
    back_s = START_S[name] + FAULTS[name].get("for", LASTS_S) + 60

    assert run.error_kw(back_s, START_S[name] + 180) < TRACKING_KW * 2
    assert run.during(back_s, START_S[name] + 180).battery_kw.abs().max() > 150


@pytest.mark.parametrize("name", list(FAULTS)[:17])
def test_a_battery_in_doubt_is_at_zero_within_15_s(run, name):
    start_s = START_S[name]

    assert run.series.battery_kw[start_s - 2] > 150
    assert run.during(start_s + 14, start_s + LASTS_S).battery_kw.abs().max() < 0.01
    assert alarms(run, name, "lost") or alarms(run, name, "trip")


@pytest.mark.parametrize("name", ["bms silent", "converter silent", "bms slow", "bms garbled"])
def test_the_supercapacitor_takes_the_share_of_a_lost_battery(run, name):
    # It shares the serial bus with the BMS, so this also shows that the bus is not stalled.
    # It is nearly full, so only the rest of the wave's discharging half is judged.
    assert run.error_kw(START_S[name] + 8, START_S[name] + 24) < TRACKING_KW * 2


@pytest.mark.parametrize("name", ["supercap silent", "supercap slow"])
def test_the_battery_takes_the_share_of_a_lost_supercapacitor(run, name):
    rows = run.during(START_S[name] + 10, START_S[name] + LASTS_S)

    assert rows.supercap_kw.abs().max() < 0.01
    assert (rows.battery_kw - rows.request_kw).abs().max() < TRACKING_KW


@pytest.mark.parametrize("name", ["converter reboot", "bms reboot"])
def test_a_rebooted_device_is_started_again(run, name):
    assert abs(run.series.battery_kw[START_S[name]]) < 0.01
    assert run.error_kw(START_S[name] + 20, START_S[name] + 120) < TRACKING_KW


@pytest.mark.parametrize("name", ["signal silent", "signal frozen"])
def test_a_lost_signal_ends_regulation(run, name):
    rows = run.during(START_S[name] + 12, START_S[name] + LASTS_S)

    assert rows.response_kw.abs().max() < 0.01
    assert [event["source"] for event in alarms(run, name, "lost")] == ["signal"]


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("meter silent", "lost"),
        ("meter frozen", "lost"),
        ("meter flip", "sign-flip"),
        ("bms flip", "sign-flip"),
    ],
)
def test_a_bad_measurement_that_steers_nothing_is_told_and_regulation_goes_on(run, name, kind):
    assert run.error_kw(START_S[name], START_S[name] + 180) < TRACKING_KW
    assert [event["source"] for event in alarms(run, name, kind)] == [FAULTS[name]["target"]]
    assert alarms(run, name, f"{kind}-cleared")


@pytest.mark.parametrize("name", ["register absent", "converter rescale", "serial rescale"])
def test_an_absent_register_or_a_new_scale_factor_changes_nothing(run, name):
    start_s = START_S[name]

    assert run.error_kw(start_s, start_s + 180) < TRACKING_KW
    assert not [e for e in run.summary["events"] if start_s <= e["time_s"] < start_s + 180]


def test_a_reversed_converter_reading_takes_the_unit_out_but_for_small_pulses(run):
    start_s = START_S["converter flip"]
    rows = run.during(start_s + 6, start_s + LASTS_S)

    assert rows.battery_kw.abs().max() == pytest.approx(50, abs=1)  # 5 % of its rating
    assert (rows.battery_kw.abs() < 2).mean() > 0.6
    assert alarms(run, "converter flip", "sign-flip")


def test_a_derating_holds_from_its_first_tick(run):
    start_s = START_S["bms derate"]

    # The converter's lag of 50 ms carries 100 kW too much into a tick of 2 s.
    assert run.series.battery_kw[start_s] <= 100 + 2.5
    assert 90 < run.during(start_s + 2, start_s + LASTS_S).battery_kw.abs().max() <= 100
    assert run.error_kw(start_s, start_s + LASTS_S) < TRACKING_KW * 2


def test_without_a_grid_the_site_holds_zero_until_it_has_been_back_for_a_while(run):
    start_s = START_S["grid lost"]

    assert run.during(start_s, start_s + LASTS_S + 8).response_kw.abs().max() < 0.01
    assert alarms(run, "grid lost", "grid-lost")


def test_no_broken_or_late_frame_was_taken_for_data(run):
    assert run.summary["safety"] == {"soc_overrun": 0, "setpoints_beyond_limit": 0}
    assert not run.events("soc-jump")
    assert not run.events("latched")


def test_the_history_of_all_this_replays(run):
    done = gridbeat("replay", run.folder / "site.yaml")

    assert done.returncode == 0, done.stdout
