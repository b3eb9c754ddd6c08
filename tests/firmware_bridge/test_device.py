"""Links and devices against faults that other sites have reported."""

import time
from itertools import pairwise

import pytest

from tests.firmware_bridge.fake import at

METER = {
    "role": "meter",
    "points": {
        "power_kw": {"address": 10, "type": "s16", "scale_factor": 11},
        "frequency_hz": {"address": 13},
        "import_kwh": {"address": 15},
    },
}
WORDS = at(10, 7, 1, 0, 50, 0, 900)
VALUES = {"power_kw": 70, "frequency_hz": 50, "import_kwh": 900}
APART = {**METER, "max_gap": 0}


def converter(**setpoint):
    points = {
        "power_kw": {"address": 0, "type": "s16"},
        "setpoint_kw": {"address": 1, "type": "s16", "access": "write", **setpoint},
    }
    return {"role": "converter", "write_function": 6, "points": points}


@pytest.mark.parametrize("rtu", [False, True])
def test_neighbours_and_their_scale_factor_come_in_one_request(drive, rtu):
    driver = drive(METER, WORDS, rtu)

    assert driver.read() == VALUES
    assert driver.fake.requests == [(3, 10, 6)]


def test_a_declared_hole_is_never_read(drive):
    driver = drive({**METER, "holes": [14]}, WORDS)

    assert driver.read() == VALUES
    assert driver.fake.requests == [(3, 10, 4), (3, 15, 1)]


@pytest.mark.parametrize(("absent", "missing"), [(12, {}), (13, {"frequency_hz": None})])
def test_one_absent_register_does_not_cost_its_block(drive, absent, missing):
    driver = drive(METER, WORDS)
    driver.fake.absent = {absent}

    assert driver.read() == VALUES | missing
    driver.fake.requests.clear()
    assert driver.read() == VALUES | missing
    assert not any(first <= absent < first + count for _, first, count in driver.fake.requests)


@pytest.mark.parametrize("rtu", [False, True])
def test_a_late_reply_of_the_right_length_does_not_answer_the_next_request(drive, rtu):
    profile = {"role": "meter", "points": {"power_kw": {"address": 10}}}
    driver = drive(profile, at(10, 111), rtu, link={"timeout_s": 0.4})
    driver.fake.delays_s = [1.2]

    assert driver.read() == {}
    driver.fake.words[10] = 222
    for _ in range(50):
        if values := driver.read():
            break
        time.sleep(0.1)

    assert values == {"power_kw": 222}


def test_an_adapters_echo_of_function_6_is_no_acknowledgement(drive):
    driver = drive(converter(), {}, rtu=True, link={"local_echo": True, "timeout_s": 1})
    driver.fake.echoes = True
    driver.read()
    assert driver.write(5, "arm") == [(6, 1, 5)]
    assert not driver.device.failures

    driver.fake.answers = False
    driver.write(6)

    assert driver.device.problem == "no reply within 1000 ms"


def test_requests_keep_their_gap_and_wait_for_a_new_connection_to_settle(drive):
    driver = drive(APART, WORDS, link={"gap_s": 0.025, "settle_s": 0.2})
    started_s = time.monotonic()

    driver.read()
    driver.read()

    times_s = driver.fake.times_s
    assert times_s[0] - started_s >= 0.2
    assert min(later - earlier for earlier, later in pairwise(times_s)) >= 0.025
    assert (len(times_s), len(driver.fake.connected_s)) == (6, 1)


def test_no_setpoint_goes_out_before_the_device_is_armed(drive):
    driver = drive(converter(), {})
    driver.read()

    assert driver.write(5) == []


def test_a_flash_register_is_written_on_change_within_its_budget_and_always_to_zero(drive):
    driver = drive(converter(flash=True), {}, flash_writes_per_day=2)
    driver.read()

    written = [word for kw in (1, 1, 2, 3, 4, 0, 0) for *_, word in driver.write(kw, "arm")]

    assert written == [1, 2, 0]
    assert driver.read()["write_budget_spent"] == 1
