"""The Modbus server as an aggregator's SunSpec client sees it."""

import socket
import struct
import time
from contextlib import closing

import pytest
from pymodbus.client import ModbusTcpClient
from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP

from tests.bench import wait_for
from tests.controller.operator.served import SITE_NAME, free_port, served

pytestmark = pytest.mark.xdist_group("modbus")

# From the lengths of models 1, 701, 702, 704, 713 and 715.
W_SET_ENA, W_SET, W_SET_RVRT, REVERT_TIME, OP_CTL, SIGNAL = 40299, 40301, 40303, 40308, 40361, 40364


def start(site, port):
    site.run().ready()
    wait_for(lambda: "modbus-server" in site.log)
    site.port = port
    return site


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    port = free_port()
    modbus = {
        "listen": f"127.0.0.1:{port}",
        "write": True,
        "writers": ["127.0.0.1"],
        "revert_s": 600,
    }
    soc = {"battery": {"soc": 0.7}}
    with served(tmp_path_factory.mktemp("modbus"), operator={"modbus": modbus}, start=soc) as site:
        yield start(site, port)


@pytest.fixture
def site(running):
    running.reset()
    return running


@pytest.fixture
def client(site):
    with ModbusTcpClient("127.0.0.1", port=site.port, timeout=20, retries=0) as client:
        yield client


def value(model, point):
    model.read()
    return getattr(model, point).cvalue


def words(watts):
    return list(struct.unpack(">HH", struct.pack(">i", watts)))


def test_pysunspec2_drives_the_site_and_its_setpoint_expires_when_it_stops_writing(site):
    device = SunSpecModbusClientDeviceTCP(1, "127.0.0.1", site.port, timeout=20)
    device.scan()
    common, measured, ratings, control, store = (
        device.models[n][0] for n in (1, 701, 702, 704, 713)
    )

    assert (value(common, "Mn"), value(common, "SN")) == ("gridbeat", SITE_NAME)
    assert value(ratings, "WMaxRtg") == 1_500_000
    assert value(store, "WHRtg") == 4_000_000
    assert value(store, "SoC") == pytest.approx((0.7 * 3000 + 0.5 * 1000) / 40, abs=0.2)
    assert (value(measured, "InvSt"), value(measured, "Hz")) == (3, 50)

    def write_and_look():
        control.WSetEna.value, control.WSetMod.value, control.WSet.cvalue = 1, 1, -650_000
        control.WSetRvrtTms.value = 2
        control.write()
        return value(measured, "W") == pytest.approx(-650_000, abs=1000)

    wait_for(write_and_look)
    until_s = time.monotonic() + 2.5  # longer than one setpoint lasts
    wait_for(lambda: write_and_look() and time.monotonic() > until_s)

    wait_for(lambda: value(measured, "W") == pytest.approx(200_000, abs=1000))
    assert (value(control, "WSet"), value(control, "WSetRvrtRem")) == (0, 0)
    assert site.events("expired")[-1] == "The setpoint from a Modbus client at 127.0.0.1 has ended."

    control.WSetRvrtTms.value = 600
    control.write()
    control.WSetMod.value, control.WSetPct.cvalue = 0, 30
    control.write()
    site.wait_for_kw(0.3 * 1500)
    control.WSetEna.value = 0
    control.write()
    site.wait_for_kw(200)


def test_a_written_signal_replaces_the_gateways(site, client):
    assert client.write_register(SIGNAL, 0x10000 - 3500).registers == [0x10000 - 3500]
    site.wait_for_kw(-350)
    assert not client.write_register(SIGNAL, 2000).isError()


def test_it_lifts_its_own_stop_but_not_an_operators(site, client):
    client.write_register(OP_CTL, 0)
    assert site.wait_for_kw(0)["state"] == "stopped"
    client.write_register(OP_CTL, 1)
    site.wait_for_kw(200)

    site.command("stop", manual="true")
    client.write_register(OP_CTL, 0)
    site.wait_ticks(2)
    assert client.write_register(OP_CTL, 1).exception_code == 4
    assert client.write_registers(W_SET_ENA, [1, 1, *words(1000)]).exception_code == 4
    assert site.wait_ticks(2)["state"] == "stopped"


@pytest.mark.parametrize(
    ("address", "registers", "code"),
    [
        (W_SET_ENA, [1, 1, *words(1_500_001)], 3),
        (W_SET_ENA, [1, 1, 0x8000, 0], 3),  # SunSpec's "no value"
        (W_SET_ENA, [2], 3),
        (W_SET_RVRT, words(1000), 3),
        (REVERT_TIME, [0, 0], 3),  # would never expire
        (SIGNAL, [10_001], 3),
        (W_SET + 1, [5], 2),  # half a point
        (40080, [5], 2),  # a measurement
        (7, [5], 2),
    ],
)
def test_a_bad_write_is_refused_whole(site, client, address, registers, code):
    before = client.read_holding_registers(W_SET_ENA, count=11).registers

    assert client.write_registers(address, registers).exception_code == code
    assert client.read_holding_registers(W_SET_ENA, count=11).registers == before


def test_other_units_functions_garbage_and_idle_clients_do_no_harm(site, client):
    assert client.read_holding_registers(40000, count=2, device_id=9).exception_code == 11
    assert client.read_holding_registers(40370, count=10).exception_code == 2
    assert client.write_coil(1, True).exception_code == 1
    idle = [socket.create_connection(("127.0.0.1", site.port), 20) for _ in range(40)]
    idle[-1].sendall(bytes(range(256)) * 8)

    with ModbusTcpClient("127.0.0.1", port=site.port, timeout=20) as newcomer:
        assert newcomer.read_holding_registers(40000, count=2).registers == [0x5375, 0x6E53]
    for connection in idle:
        connection.close()
    assert "Traceback" not in site.log


def test_it_is_read_only_until_writing_is_enabled_and_waits_for_its_port(tmp_path):
    with closing(socket.create_server(("127.0.0.1", 0))) as squatter:
        port = squatter.getsockname()[1]
        with served(tmp_path, operator={"modbus": {"listen": f"127.0.0.1:{port}"}}) as site:
            status = site.run().ready().wait_for(lambda status: status["alarms"])
            assert "it is in use" in status["alarms"][0]["message"]
            squatter.close()
            site.wait_for(lambda status: not status["alarms"])

            with ModbusTcpClient("127.0.0.1", port=port, timeout=20) as client:
                assert client.write_register(OP_CTL, 0).exception_code == 1
                assert client.read_holding_registers(40355).registers == [1]  # local control
            assert site.wait_ticks(2)["state"] == "running"
