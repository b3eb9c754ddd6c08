"""A second `serve` process plays the real equipment, and its plant tells what really happened."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
import yaml
from pymodbus.client import ModbusTcpClient

import hil
from firmware_bridge.profile import BUNDLED_PROFILES
from tests.bench import (
    GRIDBEAT_HIL,
    descendants,
    gridbeat_hil,
    is_running,
    read_result,
    truth_of,
    wait_for,
    write_yaml,
)

QUICK = {"tick": {"period_ms": 200}}
REAL = ["--realtime", "--allow-real"]


def scenario_for(site_file, **more):
    """700 kW are asked for, and the real battery may give 100."""
    links = yaml.safe_load(site_file.read_text())["links"]
    real = {"units": {"battery": {"cap_kw": 100, "converter": links["lan"], "bms": links["rs485"]}}}
    # With so long a revert time, only a written zero can explain a zero.
    site = QUICK | {"safety": {"revert_s": 600}}
    scenario = {"extends": "regd-battery", "site": site, "expect": {}, "real": real | more}
    return write_yaml(
        site_file.parent / "real.yaml", scenario | {"traces": {"regulation": {"constant": 0.7}}}
    )


def real_power_kw(site_file):
    host, port = yaml.safe_load(site_file.read_text())["links"]["lan"]["tcp"].split(":")
    with ModbusTcpClient(host, port=int(port), timeout=30) as client:
        registers = client.read_holding_registers(40080, count=107, device_id=1).registers
    return (
        client.convert_from_registers(registers[:1], client.DATATYPE.INT16)
        * 10 ** registers[-1]
        / 1e3
    )


def test_a_real_unit_and_meter_feed_the_plant_within_the_cap(serve, tmp_path):
    server, site_file = serve(
        site=QUICK, start={"battery": {"soc": 0.8}}, traces={"load": {"constant": 300}}
    )
    meter = yaml.safe_load(site_file.read_text())["links"]["lan"]
    options = [*REAL, "--duration=8s", "--capture=real.pcap"]

    done = gridbeat_hil("run", scenario_for(site_file, meter=meter), *options, cwd=tmp_path)

    assert done.returncode == 0, done.stdout + done.stderr
    assert real_power_kw(site_file) == pytest.approx(0, abs=5)
    assert truth_of(server, site_file).battery_kw.max() == pytest.approx(100, abs=0.01)
    result = read_result(tmp_path / "out")
    last = result.series.iloc[-5:].median()
    assert last.battery_kw == pytest.approx(100, abs=1)
    assert last.battery_soc == pytest.approx(0.8, abs=0.01)  # the emulated one starts at 0.5
    assert [last.meter_kw, last.grid_kw] == pytest.approx([200, 200], abs=3)
    assert result.summary["real"]["measured"] == ["battery_kw", "battery_soc", "meter_kw"]
    assert "battery_kw, battery_soc and meter_kw" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    "how", [signal.SIGINT, signal.SIGKILL, signal.SIGSTOP], ids=lambda s: s.name
)
def test_the_real_unit_ends_at_zero_whatever_becomes_of_the_bench(serve, spawn, tmp_path, how):
    _, site_file = serve(site=QUICK)
    bench = spawn(
        GRIDBEAT_HIL, "run", scenario_for(site_file), *REAL, cwd=tmp_path, stdout=subprocess.DEVNULL
    )
    wait_for(lambda: real_power_kw(site_file) > 90)
    children = descendants(bench.pid)

    bench.send_signal(how)

    try:
        wait_for(lambda: real_power_kw(site_file) == 0)
    finally:
        bench.kill()
    wait_for(lambda: not any(map(is_running, children)))


def test_the_real_unit_ends_at_zero_if_its_driver_is_killed(serve, spawn, tmp_path):
    _, site_file = serve(site=QUICK)
    command = ["run", scenario_for(site_file), *REAL, "--json"]
    bench = spawn(GRIDBEAT_HIL, *command, cwd=tmp_path, stdout=subprocess.PIPE)
    wait_for(lambda: real_power_kw(site_file) > 90)
    [driver] = (
        pid
        for pid in descendants(bench.pid)
        if "hil.real.driver" in Path(f"/proc/{pid}/cmdline").read_text()
    )

    os.kill(driver, signal.SIGKILL)

    summary = json.loads(bench.communicate()[0])
    assert (summary["ending"], summary["real"]["ended_at_zero"]) == ("device lost", True)
    assert real_power_kw(site_file) == pytest.approx(0, abs=5)


def test_a_real_unit_that_goes_away_ends_the_run_with_a_warning(serve, spawn, tmp_path):
    server, site_file = serve(site=QUICK)
    scenario = scenario_for(site_file)
    bench = spawn(
        GRIDBEAT_HIL, "run", scenario, *REAL, "--json", cwd=tmp_path, stdout=subprocess.PIPE
    )
    wait_for(lambda: real_power_kw(site_file) > 90)

    server.terminate()

    summary = json.loads(bench.communicate()[0])
    assert (bench.returncode, summary["ending"]) == (1, "device lost")
    assert "CHECK battery NOW" in summary["last_words"]
    assert not summary["real"]["ended_at_zero"]


def test_a_device_that_is_not_the_sites_is_never_written_to(serve, tmp_path):
    server, site_file = serve(site={"storage": {"battery": {"power_kw": 500}}})

    done = gridbeat_hil("run", scenario_for(site_file), *REAL, cwd=tmp_path)

    assert done.returncode == 1
    assert "is rated 500 kW" in done.stdout
    assert not truth_of(server, site_file).battery_kw.any()


@pytest.mark.parametrize(
    ("realtime", "allow_real", "unit", "fix"),
    [
        (True, False, {"cap_kw": 10}, "--allow-real"),
        (False, True, {"cap_kw": 10}, "Add --realtime"),
        (True, True, {}, "cap_kw"),
        (True, True, {"cap_kw": 501}, "at most the unit's power_kw"),
    ],
)
def test_real_equipment_needs_real_time_the_flag_and_a_cap(
    tmp_path, realtime, allow_real, unit, fix
):
    settings = {"real.units.supercap": unit | {"converter": {"serial": str(tmp_path / "absent")}}}

    with pytest.raises(hil.InputError, match=fix):
        hil.start("regd", tmp_path, realtime=realtime, allow_real=allow_real, settings=settings)


def characterise(site_file, *options):
    options = ["--unit=battery", "--allow-real", "--json", *options]
    done = gridbeat_hil("characterise", site_file, *options, cwd=site_file.parent)
    return done.returncode, json.loads(done.stdout)


def test_characterisation_recovers_the_emulators_settings(serve):
    physics = {"dead_time_s": 0.3, "lag_s": 0.2, "ramp_kw_per_s": 1600}
    stated = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    site = {"storage": {"battery": stated | {"energy_kwh": 50}}, "safety": {"revert_s": 1}} | QUICK
    _, site_file = serve(site=site, plant={"units": {"battery": physics}})

    code, found = characterise(site_file, "--cap=800", "--hold=3s")

    assert code == 0, found
    assert found["settings"]["plant"]["units"]["battery"] == pytest.approx(physics, rel=0.1)
    assert found["settings"]["site"]["storage"]["battery"] == pytest.approx(stated, abs=0.02)
    assert abs(found["steady_error_kw"]) < 5
    assert found["revert"]["after_s"] == pytest.approx(1.3, abs=0.5)
    assert real_power_kw(site_file) == pytest.approx(0, abs=20)


def test_characterisation_finds_a_revert_timer_that_does_not_work(serve, tmp_path):
    """The served device stores the time, and does nothing with it."""
    profile = yaml.safe_load((BUNDLED_PROFILES / "sunspec-der.yaml").read_text())
    profile["points"]["revert_s"]["quantity"] = "ignored"
    write_yaml(tmp_path / "broken.yaml", profile)
    battery = {"converter": {"profile": "broken.yaml"}}
    _, site_file = serve(site=QUICK | {"storage": {"battery": battery}, "safety": {"revert_s": 1}})
    site_file.write_text(
        site_file.read_text().replace(str(tmp_path / "broken.yaml"), "sunspec-der")
    )

    code, found = characterise(site_file, "--cap=100", "--hold=0.8s")

    assert (code, found["revert"]["works"]) == (1, False)
    assert real_power_kw(site_file) == pytest.approx(0, abs=5)
