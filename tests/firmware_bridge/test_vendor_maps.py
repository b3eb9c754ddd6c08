"""Each map against register words worked out by hand. None has been tried on hardware."""

import pytest
import yaml

from firmware_bridge.profile import BUNDLED_PROFILES
from tests.firmware_bridge.fake import at, sunspec

MINUS_1, MINUS_2 = 0xFFFF, 0xFFFE
COMMON = (1, 66, at(2, 0x4143, 0x4D45))  # "ACME"

# Floats: 1500 = 0x44BB8000, 50 = 0x42480000, 2000 = 0x44FA0000, 0.5 = 0x3F000000.
READINGS = {
    "eastron-sdm630": (
        at(0x34, 0xC4BB, 0x8000) | at(0x46, 0x4248, 0, 0x44FA, 0, 0x3F00, 0),
        {"power_kw": -1.5, "frequency_hz": 50, "import_kwh": 2000, "export_kwh": 0.5},
    ),
    "janitza-umg": (
        at(19026, 0x44BB, 0x8000) | at(19050, 0x4248)
        | at(19068, 0x44FA) | at(19076, 0x44BB, 0x8000),
        {"power_kw": 1.5, "frequency_hz": 50, "import_kwh": 2, "export_kwh": 1.5},
    ),
    # It charges with 1200 W.
    "victron-gx": (at(842, 0x04B0, 63), {"power_kw": -1.2, "soc": 0.63}),
    # 1000, -300 and 50 W.
    "victron-gx-meter": (at(820, 0x03E8, 0xFED4, 0x0032), {"power_kw": 0.75}),
    "victron-battery": (
        at(259, 5230, 0, 0xFF9C) | at(266, 805) | at(307, 1000, 1500),
        {"voltage_v": 52.3, "current_a": 10, "soc": 0.805, "charge_limit_a": 100,
         "discharge_limit_a": 150},
    ),
    # -100 × 10 W at the AC input, on each phase.
    "victron-vebus": (
        at(12, 0xFF9C, 0xFF9C, 0xFF9C) | at(29, 0, 500, 9),
        {"power_kw": 3, "soc": 0.5, "grid_connected": 1, "fault": 0},
    ),
    # -2500 W; the charge limit is not implemented.
    "sma-sunny-island": (
        at(30775, 0xFFFF, 0xF63C) | at(30845, 0, 42) | at(40189, 0xFFFF, 0xFFFF, 0, 6000),
        {"power_kw": -2.5, "soc": 0.42, "charge_limit_kw": None, "discharge_limit_kw": 6},
    ),
    # 7200 × 0.1 V; -2550, 7400 and -14800 × 0.01 A.
    "pylontech-powercube": (
        at(0x1103, 0x1C20, 0xFFFF, 0xF60A, 315, 77)
        | at(0x110A, 0, 0x1CE8, 0, 0xFFFF, 0xC630)
        | at(0x1138, 1, 0),
        {"voltage_v": 720, "current_a": 25.5, "soc": 0.77, "charge_limit_a": 74,
         "discharge_limit_a": 148, "charge_forbidden": 1, "discharge_forbidden": 0,
         "temperature_c": 31.5},
    ),
    # A model that nobody knows comes first, and is skipped by its length.
    "sunspec-meter": (
        sunspec(50000, COMMON, (64999, 9, {}),
                (203, 105, at(16, 5998, MINUS_2, 0xFB2E) | at(22, 1) | at(46, 1, 0) | at(54, 0))),
        {"frequency_hz": 59.98, "power_kw": -12.34, "import_kwh": 65.536, "export_kwh": None},
    ),
    "sunspec-meter-float": (
        sunspec(0, COMMON, (213, 124, at(26, 0x4248, 0, 0x44BB, 0x8000) | at(60, 0x7FC0, 0))),
        {"frequency_hz": 50, "power_kw": 1.5, "export_kwh": None},
    ),
    "stop-input": (at(0, 0), {"stop": 1}),
}  # fmt: skip

KACO = sunspec(
    40000,
    COMMON,
    (121, 30, at(2, 9200) | at(22, 1)),
    (64201, 52, at(5, 11) | at(35, 0xEE08) | at(46, MINUS_1) | at(51, 1)),  # -4600 × 10 W
    (64202, 14, at(6, MINUS_1, 0)),
)
KACO_LIMITS = {
    "discharge_min_v": 600,
    "discharge_max_a": 150,
    "charge_max_v": 820.5,
    "charge_max_a": 75,
}


@pytest.mark.parametrize("profile", READINGS)
def test_words_become_values(drive, profile):
    words, expected = READINGS[profile]
    driver = drive(profile, words)
    if profile == "sunspec-meter":
        driver.fake.absent = {0, 40000}

    values = driver.read()

    assert {name: values[name] for name in expected} == pytest.approx(expected)


def test_eastron_is_read_with_function_4_in_an_even_count_of_at_most_60(drive):
    driver = drive("eastron-sdm630", {})

    driver.read()

    assert driver.fake.requests == [(4, 0x34, 24)]


def test_victron_discharges_with_negative_watts_on_each_phase(drive):
    driver = drive("victron-vebus", {})
    driver.read()

    assert driver.write(4.5, "arm") == [(16, 96, *(0xFFFF, 0xFA24) * 3)]  # -1500 W


def test_sma_is_put_under_external_control_and_released(drive):
    driver = drive("sma-sunny-island", {}, revert_s=60)
    driver.read()

    assert driver.write(-2, "arm") == [(16, 40149, 0xFFFF, 0xF830, 0, 802)]  # -2000 W
    assert driver.write(0, "release") == [(16, 40149, 0, 0, 0, 803)]


def test_pylontech_is_woken_with_function_6(drive):
    driver = drive("pylontech-powercube", {})
    driver.read()

    assert driver.write(None, "connect") == [(6, 0x1090, 0x55)]


def test_kaco_takes_limits_a_watchdog_and_a_share_of_its_rating(drive):
    driver = drive("kaco-gridsave", KACO, revert_s=6, parameters=KACO_LIMITS)
    control, limits = 40002 + 68 + 32, 40002 + 68 + 32 + 54

    values = driver.read()
    driver.write(-23, "arm", "start")

    assert (values["rated_kw"], values["power_kw"], values["running"]) == pytest.approx(
        (92, -46, 1)
    )
    assert driver.device.texts["maker"] == "ACME"
    words = driver.fake.words
    assert [words[control + k] for k in (4, 8, 9)] == [11, 6, 0xFF06]  # -250 × 0.1 %
    assert [words[limits + k] for k in (8, 9, 11, 12, 15)] == [6000, 150, 8205, 75, 1]


def test_model_124_forces_charging_with_a_negative_discharge_limit(drive):
    inverter = (103, 50, at(14, 0xFE0C, 1, 5001, MINUS_2))  # -500 × 10 W
    storage = (124, 24, at(2, 10000) | at(8, 5500) | at(22, MINUS_2) | at(25, MINUS_2))
    driver = drive("sunspec-storage", sunspec(40000, COMMON, inverter, storage), revert_s=6)
    start = 40002 + 68 + 52

    values = driver.read()
    driver.write(-5, "arm", "enable")

    assert (values["power_kw"], values["soc"]) == pytest.approx((-5, 0.55))
    words = driver.fake.words
    assert [words[start + k] for k in (5, 12, 13, 15, 17)] == [3, 0xEC78, 5000, 6, 1]  # ∓50 %


def test_a_device_without_the_model_is_named_as_the_wrong_one(drive):
    driver = drive("sunspec-meter", sunspec(40000, COMMON, (213, 124, {})))

    assert driver.read() == {}
    assert "lacks SunSpec model 203 and has 1, 213" in driver.device.problem


def test_no_bundled_profile_claims_a_trial_on_hardware():
    profiles = [yaml.safe_load(path.read_text()) for path in BUNDLED_PROFILES.glob("*.yaml")]

    assert profiles
    assert not any(profile.get("tried_on_hardware") for profile in profiles)
