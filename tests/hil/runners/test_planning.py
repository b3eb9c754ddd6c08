"""The planner, the tick and the plant in a closed loop."""

import numpy as np
import pytest

from controller.errors import InputError
from hil.scenario.loading import load_scenario
from tests.planned import (
    DEAR_SECOND_HOUR,
    HOUR,
    battery,
    device,
    hourly,
    scenario_file,
    simulated,
    site,
)

SETTLED = 300  # seconds: start-up, and a plan's delay
RETURNING = {"horizon": "4h", "end_soc": 0.5}
TRADED = RETURNING | {"baseline": {"block": "1h"}}
SOLAR = {"forecast": "daily", "rated_kw": 300, "inverter": device(60, "sunspec-pv")}
SUN = {"pv": {"constant": 200}}


def near(power_kw, within_kw=2):
    return pytest.approx(power_kw, abs=within_kw)


def test_the_battery_sells_at_full_power_in_the_dear_hour(tmp_path):
    run = simulated(tmp_path, site(tariff=DEAR_SECOND_HOUR, planner=RETURNING), "2h")

    assert run.during(HOUR + SETTLED, 2 * HOUR).battery_kw.to_numpy() == near(100)
    assert run.summary["plan"]["reasons"] == {"start": 1, "routine": 1}
    assert run.summary["plan"]["rms_error"]["stored_kwh"] < 5
    assert run.summary["alarms"] == 0


def test_traded_base_power_flows_only_when_the_market_has_accepted_it(tmp_path):
    traded = site(tariff=DEAR_SECOND_HOUR, planner=TRADED)

    accepted = simulated(tmp_path, traded, "2h")
    refused = simulated(tmp_path, traded, "2h", market={"refused_share": 1})

    assert accepted.during(0, HOUR).battery_kw.to_numpy() == near(0)  # its gate had closed
    assert set(accepted.during(HOUR, 2 * HOUR).base_kw.round(3)) == {100}
    assert accepted.during(HOUR + 60, 2 * HOUR).battery_kw.to_numpy() == near(100)
    assert refused.series.battery_kw.to_numpy() == near(0)
    assert refused.summary["plan"]["reasons"]["news"] >= 1


@pytest.mark.parametrize("gate_s", [0, 300, 5400])
def test_each_bid_comes_in_time_from_a_plan_made_just_before_its_gate(tmp_path, gate_s):
    planner = RETURNING | {"baseline": {"block": "1h", "gate_closure": gate_s}}

    run = simulated(tmp_path, site(planner=planner), "3h")

    assert len(run.orders) == 3
    for answered in run.orders:
        gate_utc_s = answered.order.gate_utc_s
        assert answered.sent_utc_s <= gate_utc_s
        assert any(0 < gate_utc_s - plan["time_s"] <= 120 for plan in run.plans)


def test_when_prices_end_the_last_plan_runs_out_and_the_safe_rule_applies(tmp_path):
    prices = hourly(tmp_path / "prices.csv", "price", [100, 500])
    settings = {
        "tariff": {"buy": {"file": prices}},
        "load": {"kw": 40},
        "schedule": {"safe_rule": "self-consumption"},
    }

    run = simulated(tmp_path, site(**settings), "3h")

    assert run.during(HOUR + SETTLED, 2 * HOUR).battery_kw.to_numpy() == near(100)
    assert run.during(2 * HOUR + SETTLED, 3 * HOUR).battery_kw.to_numpy() == near(40)
    (alarm,), (failure,) = run.events("no-plan"), run.events("planner-failed")
    assert (alarm["level"], alarm["time_s"]) == ("alarm", 2 * HOUR)
    assert "prices.csv runs from" in failure["message"]


def test_a_unit_that_drops_out_causes_a_plan_without_it(tmp_path):
    two = site(storage={"a": battery(1), "b": battery(2)}, tariff=DEAR_SECOND_HOUR, planner=TRADED)
    trip = {"at": "20min", "target": "b.converter", "kind": "trip"}

    run = simulated(tmp_path, two, "2h", faults=[trip])

    after = next(plan for plan in run.plans if plan["reason"] == "unit")
    assert after["time_s"] - run.plans[0]["time_s"] == pytest.approx(1200, abs=120)
    assert set(run.during(HOUR, 2 * HOUR).base_kw.round(3)) == {100}  # not the 200 of both


def test_an_soc_that_strays_causes_a_plan(tmp_path):
    regulation = {"capacity_kw": 80, "signal": device(3, "agc-gateway")}
    settings = site(services={"regulation": regulation}, schedule={"soc_tolerance": 0.03})
    settings["planner"] = TRADED

    run = simulated(tmp_path, settings, "40min", traces={"regulation": {"constant": 1}})

    # 80 kW take 3 % of 1000 kWh in 22 min, less the losses.
    strayed = next(plan for plan in run.plans if plan["reason"] == "soc")
    assert (strayed["time_s"] - run.plans[0]["time_s"]) / 60 == pytest.approx(22, abs=3)


def test_no_decision_depends_on_the_future_of_a_trace(tmp_path):
    day = 50 + 40 * np.sin(np.arange(24) * np.pi / 3)

    def play(later_factor, forecast):
        values = np.tile(day, 4)
        values[50:] *= later_factor
        traces = {
            "price": {"file": hourly(tmp_path / "price.csv", "price", values), "skip": "2d"},
            "load": hourly(tmp_path / "load.csv", "load_kw", values),
        }
        feed = {"forecast": forecast}
        settings = site(tariff={"buy": feed}, load=feed, planner=RETURNING)
        return simulated(tmp_path, settings, "2h", traces=traces)

    honest, knowing = [[play(f, method) for f in (1, 20)] for method in ("profile", "perfect")]

    assert honest[0].series.battery_kw.abs().max() > 50
    assert honest[0].series.equals(honest[1].series)
    assert not knowing[0].series.equals(knowing[1].series)
    assert [runs[0].summary["plan"]["knows_future"] for runs in (honest, knowing)] == [False, True]


def test_load_is_learnt_from_the_meter_and_the_inverter(tmp_path):
    traces = {
        "load": hourly(tmp_path / "load.csv", "load_kw", [70, 70, 70]),
        "pv": hourly(tmp_path / "pv.csv", "pv_kw", [200, 200, 200]),
    }
    settings = site(load={"forecast": "daily"}, generation={"pv": SOLAR}, tariff=DEAR_SECOND_HOUR)

    run = simulated(tmp_path, settings, "2h", traces=traces)

    assert run.series.battery_kw.max() > 90
    assert run.plans[-1]["net_load_kw"] == near([70 - 200] * 4)


def test_a_trace_outranks_a_fixed_price_and_is_forecast(tmp_path):
    run = simulated(tmp_path, site(), "10min", traces={"price": {"constant": 30}})

    assert run.plans[0]["price"] == pytest.approx([30] * 4)


def test_an_unforeseen_load_does_not_raise_the_peak_that_is_billed(tmp_path):
    tariff = {"buy": {"per_kwh": 0.1}, "demand_charges": {"peak": {"per_kw": 10, "above_kw": 120}}}
    traces = {"load": hourly(tmp_path / "load.csv", "load_kw", [100, 180, 100], "20min")}
    settings = site(tariff=tariff, load={"forecast": "daily"}, planner=RETURNING)

    run = simulated(tmp_path, settings, "1h", traces=traces)

    assert run.during(1200 + SETTLED, 2400).grid_kw.to_numpy() == near(120)


def test_where_export_earns_little_the_battery_follows_the_true_load(tmp_path):
    tariff = {"buy": {"per_kwh": 0.3}, "sell": {"per_kwh": 0.01}}
    worn = {"battery": battery(wear={"model": "throughput", "per_kwh": 0.05})}
    traces = {"load": hourly(tmp_path / "load.csv", "load_kw", [60, 20, 80], "20min")}
    settings = site(tariff=tariff, storage=worn, load={"forecast": "daily"})

    run = simulated(tmp_path, settings, "1h", traces=traces)

    for first_s in (0, 1200, 2400):
        assert run.during(first_s + SETTLED, first_s + 1200).grid_kw.to_numpy() == near(0)


def test_a_site_that_follows_its_meter_idles_while_it_is_reversed_and_then_resumes(tmp_path):
    rule = {"use_planner": False, "safe_rule": "self-consumption"}
    settings = site(schedule=rule, load={"kw": 40}, tick={"period_ms": 2000})
    flip = {"at": "2min", "for": "3min", "target": "meter", "kind": "sign-flip"}

    run = simulated(tmp_path, settings, "10min", faults=[flip])

    assert run.events("sign-flip")
    assert run.during(200, 300).battery_kw.to_numpy() == near(0, 6)  # but for test pulses
    assert run.during(480, 600).battery_kw.to_numpy() == near(40)


def test_the_supercapacitor_takes_a_sudden_error_and_hands_it_on(tmp_path):
    supercap = {"kind": "supercapacitor", "power_kw": 100, "energy_kwh": 20}
    supercap["converter"] = device(2, "supercap-converter")
    traces = {"load": hourly(tmp_path / "load.csv", "load_kw", [50] + [80] * 5, "10min")}
    settings = site(storage={"battery": battery(), "supercap": supercap}, planner=RETURNING)
    settings |= {"load": {"forecast": "daily"}, "tick": {"period_ms": 5000}}

    run = simulated(tmp_path, settings, "40min", traces=traces)

    assert run.series.battery_kw.to_numpy() == near(0, 0.5)
    assert run.series.supercap_kw[620] == near(30)
    assert run.series.supercap_kw[1200] == near(30 / np.e)  # one time constant later
    assert run.series.grid_kw.iloc[-1] == near(80, 3)


def test_solar_power_is_turned_down_at_a_negative_price(tmp_path):
    tariff = {"buy": {"per_kwh": 0.1, "periods": [{"hours": "1-2", "per_kwh": -0.1}]}}
    settings = site(tariff=tariff, generation={"pv": SOLAR | {"curtailable": True}})

    run = simulated(tmp_path, settings, "3h", traces=SUN)

    assert list(run.series.generation_kw[[1800, 5400, 9000]]) == near([200, 0, 200])
    assert run.series.curtailed_kw[5400] == near(200)
    assert run.plans[-1]["net_load_kw"][0] == near(-200)  # what was available, not what flowed


def test_a_surplus_beyond_the_export_limit_is_stored_first_and_then_curtailed(tmp_path):
    settings = site(tariff=None, planner=None, grid={"export_limit_kw": 50})
    settings |= {"generation": {"pv": SOLAR | {"curtailable": True}}}
    settings |= {"storage": {"battery": battery(energy_kwh=100)}, "tick": {"period_ms": 5000}}

    run = simulated(tmp_path, settings, "1h", traces=SUN)

    assert run.during(60, HOUR).grid_kw.min() > -55
    assert list(run.series.generation_kw[[600, 3500]]) == near([150, 50], 3)


def test_what_an_inverter_clips_is_not_counted_as_curtailed(tmp_path):
    traces = {"pv": {"file": hourly(tmp_path / "pv.csv", "pv_kw", [100] * 3), "scale": 4}}

    run = simulated(tmp_path, site(generation={"pv": SOLAR}), "10min", traces=traces)

    assert (set(run.series.generation_kw), set(run.series.curtailed_kw)) == ({300}, {0})
    assert "reaches 400 kW" in run.summary["traces"][0]["notes"][-1]


def test_a_reserve_call_gets_what_was_awarded_and_no_more(tmp_path):
    reserve = {"capacity_kw": 60, "signal": device(5, "call-gateway")}
    reserve["bidding"] = {"price": {"per_mwh": 20}}
    settings = site(services={"reserve": reserve}, planner=TRADED)
    calls = [{"at": "20min", "for": "10min", "share": 0.5, "every": "1h"}]

    run = simulated(tmp_path, settings, "2h", reserve_calls=calls)

    assert run.during(0, HOUR).response_kw.to_numpy() == near(0)
    assert run.during(4860, 5400).response_kw.to_numpy() == near(30)
    assert len(run.events("called")) == len(run.events("call-ended")) == 1
    assert run.summary["money"]["income"]["reserve_capacity"] == pytest.approx(60 * 20 / 1000)


def test_balancing_is_delivered_on_top_of_the_baseline(tmp_path):
    balancing = {"request": {"forecast": "daily"}, "price": {"per_mwh": 40}}
    balancing["signal"] = device(5, "call-gateway")
    asked = hourly(tmp_path / "asked.csv", "power_kw", [30, -20, 10], "10min")
    settings = site(services={"balancing": balancing}, planner=TRADED)

    run = simulated(tmp_path, settings, "30min", traces={"balancing": asked})

    assert list(run.series.response_kw[[300, 900, 1500]]) == near([30, -20, 10])


def test_regulation_is_asked_and_scored_by_the_award(tmp_path):
    regulation = {"capacity_kw": 500, "signal": device(3, "agc-gateway")}
    regulation["bidding"] = {"price": {"per_mwh": 500}}
    settings = site(services={"regulation": regulation}, planner=TRADED, tick={"period_ms": 2000})

    run = simulated(tmp_path, settings, "2h")

    assert run.during(0, HOUR).battery_kw.to_numpy() == near(0)
    assert run.during(HOUR, 2 * HOUR).regulation_kw.to_numpy() == near(100)  # the rating
    (hour,) = run.summary["score"]["hours"]
    assert hour["hour"] == 1
    assert hour["composite"] > 0.98


def test_an_inverter_without_a_rating_is_refused(tmp_path):
    path = scenario_file(tmp_path, site(generation={"pv": SOLAR | {"rated_kw": None}}), "1h")

    with pytest.raises(InputError, match=r"generation\.pv\.rated_kw"):
        load_scenario(str(path))
