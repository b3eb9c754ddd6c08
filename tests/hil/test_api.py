"""The Python API, with the test itself as the outside box, and the pytest plugin."""

import os
import select
import socket
import subprocess
import sys
import tomllib
import tty
from pathlib import Path

import pytest
from pymodbus.client import ModbusTcpClient

import hil

STEADY = {"traces.regulation": {"constant": 0.5}, "expect": {}}
PROJECT = Path(__file__).parents[2]


def test_an_outside_box_finds_the_devices_at_a_chosen_address_and_serial_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    box_end, bench_end = os.openpty()
    tty.setraw(box_end)
    places = [f"127.0.0.1:{port}", f"rs485={os.ttyname(bench_end)}"]

    with hil.start("regd", tmp_path, controller="none", listen=places, settings=STEADY) as bench:
        assert bench.address("signal") == (places[0], 3)
        with ModbusTcpClient("127.0.0.1", port=port) as client:
            # 0.5 in millionths is 0x0007A120.
            assert client.read_holding_registers(0, count=2, device_id=3).registers == [7, 0xA120]
        os.write(box_end, bytes.fromhex("01039c400002eb8f"))
        assert select.select([box_end], [], [], 30)[0]
        assert os.read(box_end, 99)[:7] == b"\x01\x03\x04SunS"
        with pytest.raises(hil.InputError, match="in use"):
            hil.start("regd", tmp_path / "other", controller="none", listen=places[:1])

    assert bench.result()["wire.requests"] == 2
    for end in (box_end, bench_end):
        os.close(end)


def test_a_setpoint_left_standing_breaks_a_limit_that_was_never_read(tmp_path):
    with hil.start(
        "regd", tmp_path, controller="none", speed=20, settings=STEADY, hang_timeout=99
    ) as bench:
        host, port = bench.address("battery.converter")[0].split(":")
        with ModbusTcpClient(host, port=int(port)) as client:
            exponent = client.read_holding_registers(40332, device_id=1).registers[0]
            setpoint = client.convert_to_registers(500_000 // 10**exponent, client.DATATYPE.INT32)
            client.write_registers(40299, [1, 1, *setpoint], device_id=1)
        bench.inject("battery.bms", "derate", limit_kw=200, lasting=40)
        with pytest.raises(hil.InputError, match=r"Did you mean battery\.bms"):
            bench.inject("battery.bsm", "derate")
        bench.wait("1min")
    result = bench.result()

    assert result["safety.setpoints_beyond_limit"] == 1
    assert result["under_faults.0.peak_kw"] == pytest.approx(500)
    assert result["under_faults.0.zero_after_s"] is None
    with pytest.raises(AssertionError, match="battery_kw is at worst 500"):
        result.check({"battery_kw": "<= 200"})


def test_the_plugin_gives_a_fixture_and_imports_nothing_until_it_is_used(tmp_path):
    (tmp_path / "test_theirs.py").write_text("""
import sys

def test_unused():
    assert not {"hil", "controller", "numpy", "pymodbus"} & sys.modules.keys()

def test_a_silent_bms_stops_the_battery(hil_bench):
    fault = {"at": "20s", "target": "battery.bms", "kind": "silent"}
    settings = {"faults": [fault], "traces.regulation": {"constant": 0.5}}
    result = hil_bench("regd", duration="1min", settings=settings).result()
    result.check({"battery_kw": ["mean > 20 from 10s to 20s", "within ±5 from 30s"]})
""")
    declared = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["entry-points"]
    command = [sys.executable, "-m", "pytest", "-p", declared["pytest11"]["gridbeat"]]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(PROJECT)}

    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    assert "2 passed" in done.stdout, done.stdout
