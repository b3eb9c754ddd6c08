import numpy as np
import pytest

from tests.bench import play


def held(*stretches):
    """From pairs of a frequency and a number of ticks."""
    return np.concatenate([np.full(ticks, hz) for hz, ticks in stretches])


def times_s(result, kind):
    return [event["time_s"] for event in result.events(kind, "frequency")]


@pytest.mark.parametrize(
    ("service", "kw_by_hz"),
    [
        ({}, {49.7: 1000, 49.9: 500, 49.99: 0, 50.01: 0, 50.011: -55, 50.2: -1000}),
        ({"deadband_mhz": 0}, {49.992: 40}),
        ({"product": "fcr-n"}, {49.85: 1000, 49.995: 50, 50.05: -500}),
        ({"product": "fcr-d-up"}, {49.4: 1000, 49.7: 500, 49.95: 0, 50.4: 0}),
        ({"product": "fcr-d-down"}, {49.6: 0, 50.1: 0, 50.2: -250, 50.6: -1000}),
        ({"product": "dc"}, {49.5: 1000, 49.65: 525, 49.8: 50, 49.99: 0, 50.2: -50}),
        ({"product": "dm"}, {49.8: 1000, 49.9: 50, 50.15: -525}),
        ({"product": "dr"}, {49.8: 1000, 50.015: 0, 50.052: -200}),
        ({"product": "custom", "curve": [[59.9, 1], [60.3, -1]]}, {60.0: 500, 60.2: -500}),
    ],
)
def test_each_product_answers_by_its_curve(fcr, service, kw_by_hz):
    result = fcr(held(*((hz, 10) for hz in kw_by_hz)), service=service)

    settled = result.series.iloc[9::10]
    assert list(settled.response_kw) == pytest.approx(list(kw_by_hz.values()), abs=0.5)
    assert list(settled.request_kw) == pytest.approx(list(kw_by_hz.values()), abs=0.01)


@pytest.mark.parametrize(("hz", "after_s"), [(49.94, 900), (50.11, 300), (49.79, 0), (49.95, None)])
def test_the_alert_state_begins_after_its_time_and_ends_at_normal_frequency(fcr, hz, after_s):
    result = fcr(held((50, 10), (hz, 100), (50.04, 10)), tick_s=10, battery={"energy_kwh": 4000})

    spans = [] if after_s is None else [{"start_s": 100 + after_s, "end_s": 1100}]
    assert result.figures["alerts"] == spans
    assert times_s(result, "alert") == [span["start_s"] for span in spans]
    assert times_s(result, "alert-cleared") == [span["end_s"] for span in spans]


def test_a_dip_below_the_threshold_resets_its_timer(fcr):
    result = fcr(held((49.88, 25), (49.93, 1), (49.88, 25), (50, 5)), tick_s=10)

    assert result.figures["alert_states"] == 0
    assert not times_s(result, "alert")


def test_reserve_mode_fades_out_before_the_store_is_empty_and_still_answers_changes(fcr):
    result = fcr(held((50, 10), (49.79, 1500), (49.9, 30), (50, 20)), tick_s=2)

    # 480 kWh give 456 kWh of AC; 83 kWh are 5 min. The rest lasts 1342 s at 1 MW.
    assert times_s(result, "reserve-mode") == [pytest.approx(20 + 1342, abs=30)]
    assert result.error_kw(30, 1300) < 1
    assert result.during(1300, 3000).response_kw.diff().abs().max() < 20
    assert abs(result.series.response_kw[3000]) < 5
    assert result.series.response_kw[3024] == pytest.approx(-500, abs=25)
    assert result.series.battery_soc.min() > 0.11
    assert times_s(result, "reserve-mode-cleared") == [3080]
    assert result.figures["periods_failed"] > 0


@pytest.mark.parametrize(("soc", "share"), [(0.29, 0), (0.33, 1), (0.67, 1), (0.71, 0)])
def test_the_corridor_leaves_a_quarter_of_an_hour_each_way(fcr, soc, share):
    # 250 kWh are 20.8 % of 1200 kWh, counted from the limits of 10 % and 90 %.
    result = fcr({"constant": 50}, soc=soc, duration=30)

    assert result.figures["in_corridor"] == share
    assert len(times_s(result, "corridor")) == 1 - share


@pytest.mark.parametrize("hz", [46.0, 53.5])
def test_an_implausible_frequency_gets_no_response_and_an_alarm(fcr, hz):
    result = fcr({"constant": hz}, duration=30)

    assert result.series.response_kw.abs().max() == 0
    assert [event["level"] for event in result.events("implausible")] == ["alarm"]


def test_a_gap_in_the_recording_gets_no_response_and_is_not_judged(fcr):
    result = fcr(held((49.9, 100), (np.nan, 200), (49.9, 100)))

    assert result.during(102, 300).response_kw.abs().max() < 0.01
    assert result.error_kw(302, 400) < 1
    assert result.figures["judged_s"] == 200
    assert result.summary["alarms"] == 1


def test_a_steady_grid_is_not_taken_for_a_frozen_meter(fcr):
    result = fcr({"constant": 49.9}, duration=120, plant={"meter": {"noise_kw": 0}})

    assert result.summary["alarms"] == 0
    assert result.error_kw(5, 120) < 10


def test_over_modbus_a_silent_or_frozen_meter_gets_no_response_and_an_alarm(tmp_path):
    faults = [
        {"at": 20, "for": 20, "target": "meter", "kind": "silent"},
        {"at": 60, "for": 30, "target": "meter", "kind": "frozen"},
    ]
    traces = {"frequency": {"constant": 49.877}}
    result = play(tmp_path, extends="fcr", traces=traces, duration=110, faults=faults)

    for first_s, last_s in ((10, 20), (45, 60), (95, 110)):
        assert list(result.during(first_s, last_s).response_kw) == pytest.approx(
            [615] * (last_s - first_s), abs=0.5
        )
    assert result.during(25, 40).response_kw.abs().max() < 0.01
    assert result.during(72, 90).response_kw.abs().max() < 0.01
    assert [event["level"] for event in result.events("stale")] == ["alarm"] * 2


@pytest.mark.parametrize(
    ("freedom", "soc", "hz", "power_kw"),
    [
        ("overfulfil", 0.65, 49.9, 600),
        ("overfulfil", 0.65, 50.1, -500),
        ("overfulfil", 0.35, 50.1, -600),
        ("overfulfil", 0.5, 49.9, 500),
        ("deadband", 0.65, 49.992, 40),
        ("deadband", 0.35, 49.992, 0),
    ],
)
def test_a_freedom_is_used_only_where_it_helps(fcr, freedom, soc, hz, power_kw):
    result = fcr({"constant": hz}, service={"freedoms": {freedom: True}}, soc=soc, duration=20)

    assert result.series.response_kw[19] == pytest.approx(power_kw, abs=0.5)
    assert result.figures["in_band"] == 1


def test_the_gradient_delays_only_an_unhelpful_change_and_stays_in_the_band(fcr):
    service = {"freedoms": {"gradient": True}}
    result = fcr(held((50, 40), (50.2, 40), (50, 40)), service=service, soc=0.65)

    power_kw = result.series.response_kw
    assert power_kw[40] > -50
    assert -800 < power_kw[54] < -500  # half is owed within 15 s
    assert [power_kw[69], power_kw[81]] == pytest.approx([-1000, 0], abs=0.5)
    assert result.figures["in_band"] == 1


def test_a_slow_converter_fails_the_band_and_the_periods(fcr):
    plant = {"units": {"battery": {"ramp_kw_per_s": 2}}}
    result = fcr(np.tile(held((49.9, 100), (50.1, 100)), 9), plant=plant)

    assert result.figures["in_band"] < 0.5
    assert (result.figures["periods"], result.figures["periods_passed"]) == (2, 0)


def test_beside_regulation_each_service_is_judged_on_its_own_part(fcr):
    signal = {"link": "lan", "unit": 3, "profile": "agc-gateway"}
    services = {"regulation": {"capacity_kw": 200, "signal": signal}}
    result = fcr("synthetic", tick_s=2, services=services, duration="20min")

    assert result.figures["in_band"] > 0.99
    assert result.summary["score"]["composite"] > 0.97


def test_the_british_blackout_gets_full_containment_within_a_second(fcr, shared_data):
    trace = {"file": str(shared_data / "data/frequency/gb_elexon_2019-08-09.csv")}
    result = fcr(
        trace | {"timezone": "UTC"},
        tick_s=0.1,
        service={"product": "dc"},
        begin="2019-08-09T15:52:00Z",
        duration="3min",
    )

    fell_s = result.series.index[result.series.frequency_hz <= 49.5][0]
    assert result.series.request_kw[fell_s - 0.05 :].min() == 1000
    assert result.during(fell_s + 0.75, 180).response_kw.min() > 999
    assert result.figures["lowest_hz"] == 48.889
    assert result.figures["longest_lag_s"] <= 1
