"""`serve` as an independent SunSpec client and the commissioning commands see it."""

import json
import signal

import pytest
import yaml
from sunspec2.modbus.client import SunSpecModbusClientDeviceRTU, SunSpecModbusClientDeviceTCP

from tests.bench import GRIDBEAT, gridbeat, ticks_in_history, truth_of, wait_for


def scanned(device):
    device.scan()
    return device


def value(model, point):
    model.read()
    return getattr(model, point).cvalue


def test_pysunspec2_reads_true_values_and_moves_the_plant(serve):
    _, site_file = serve(start={"battery": {"soc": 0.6}}, traces={"load": {"constant": 400}})
    links = yaml.safe_load(site_file.read_text())["links"]
    host, port = links["lan"]["tcp"].split(":")
    converter, meter = (
        scanned(SunSpecModbusClientDeviceTCP(unit, host, int(port), timeout=10)) for unit in (1, 2)
    )
    bms = scanned(SunSpecModbusClientDeviceRTU(1, links["rs485"]["serial"], 115200, timeout=5))
    battery, grid, control = bms.models[802][0], meter.models[203][0], converter.models[704][0]

    numbers = [model for model in converter.models if isinstance(model, int)]
    assert numbers == [1, 701, 702, 704, 713, 715]
    assert value(converter.models[702][0], "WMaxRtg") == 1_000_000
    assert value(battery, "WHRtg") == 600_000
    assert value(battery, "SoC") == pytest.approx(60, abs=0.1)
    assert value(grid, "Hz") == 60
    assert value(grid, "W") == pytest.approx(400_000, abs=8000)

    control.WSetEna.value, control.WSetMod.value, control.WSet.cvalue = 1, 1, 250_000
    control.write()

    wait_for(lambda: value(converter.models[701][0], "W") == pytest.approx(250_000, abs=500))
    wait_for(lambda: value(grid, "W") == pytest.approx(150_000, abs=8000))
    assert 250_000 < value(battery, "W") < 250_000 / 0.95
    wait_for(lambda: value(battery, "SoC") < 59.99)
    bms.close()


def test_probe_and_a_dry_run_read_everything_and_write_nothing(serve, spawn):
    cold = {"battery": {"cold": True}, "supercap": {"cold": True}}
    patient = {"tick": {"period_ms": 1000, "deadline_ms": 1000}}
    server, site_file = serve(start=cold, traces={"regulation": {"constant": 0.5}}, site=patient)

    dry_run = spawn(GRIDBEAT, "run", site_file, "--dry-run")
    wait_for(lambda: any(row["request_kw"] == "500.0" for row in ticks_in_history(site_file)))
    dry_run.send_signal(signal.SIGINT)
    assert dry_run.wait() == 0
    done = gridbeat("probe", site_file, "--json")

    assert done.returncode == 0
    values = {name: found["values"] for name, found in json.loads(done.stdout)["devices"].items()}
    assert values["signal"]["regulation"] == 0.5
    assert values["battery.bms"]["connected"] == 0
    for converter in ("battery.converter", "supercap.converter"):
        untouched = ("setpoint_kw", "revert_s", "control_enabled", "running")
        assert [values[converter][quantity] for quantity in untouched] == [0, 0, 0, 0]
    assert truth_of(server, site_file).response_kw.abs().max() == 0


def test_probe_names_the_device_that_does_not_answer(serve):
    _, site_file = serve(faults=[{"at": 0, "target": "battery.bms", "kind": "silent"}],
                         site={"tick": {"deadline_ms": 2000}})  # fmt: skip

    done = gridbeat("probe", site_file)

    assert done.returncode == 1
    assert "battery.bms: sunspec-battery, unit 1 on rs485\n  PROBLEM: no reply" in done.stdout
    assert done.stdout.count("PROBLEM") == 1
