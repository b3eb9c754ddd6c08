import numpy as np
import pytest

from controller.control.step import Controller
from hil.generated.signals import frequency_deviation_hz

STILL = {"constant": 50}


def restoring(**settings):
    return {"restore": {"predictor": "none", **settings}}


def booked(result):
    """Each order's start in minutes of the run, and its power."""
    start_s = result.orders[0].sent_utc_s // 86_400 * 86_400 + 23 * 3600  # midnight in Berlin
    return [((o.order.start_utc_s - start_s) / 60, o.order.power_kw) for o in result.orders]


def test_a_surplus_is_sold_in_steps_after_the_lead_time_and_counted_only_once(fcr):
    # 180 kWh over 30 min are 360 kW; the headroom is 250 kW. Each 100 kW draws 26.3 kWh.
    result = fcr(STILL, tick_s=10, service=restoring(), soc=0.65, duration="3h")

    assert booked(result)[:3] == [(60, 200), (75, 200), (90, 100)]
    assert result.during(0, 3600).base_kw.abs().max() == 0
    assert list(result.during(3610, 5400).battery_kw) == pytest.approx([200] * 179, abs=0.5)
    assert result.series.response_kw.abs().max() < 3
    assert 125 <= result.figures["sold_kwh"] < 180
    assert result.figures["bought_kwh"] == 0


def test_the_markets_rules_are_settings(fcr):
    rules = restoring(
        lead_time_s="10min",
        product_length_s="30min",
        gate_period_s="1h",
        bid_step_kw=20,
        smallest_bid_kw=50,
    )
    # 180 kWh over 2 h are 90 kW. Then 142 kWh are missing, then 114, and at last 85.
    result = fcr(STILL, tick_s=10, service=rules, soc=0.35, duration="5h")

    assert booked(result)[:2] == [(60, -80), (120, -60)]
    assert all(abs(power_kw) >= 60 for _, power_kw in booked(result))
    for each in result.orders:
        assert each.order.end_utc_s - each.order.start_utc_s == 1800
        assert 600 <= each.order.start_utc_s - each.sent_utc_s <= 640


def test_refused_trades_move_no_power_and_are_tried_again(fcr):
    market = {"refused_share": 1}
    result = fcr(STILL, tick_s=10, service=restoring(), soc=0.65, duration="2h", market=market)

    assert (result.figures["trades"], result.figures["refused"]) == (0, 8)
    assert result.series.battery_kw.abs().max() == 0


@pytest.mark.parametrize("allowed", [False, True])
def test_no_order_leaves_in_the_alert_state_unless_that_is_allowed(fcr, allowed):
    service = restoring() | {"freedoms": {"trade_in_alert": allowed}}
    result = fcr({"constant": 49.79}, tick_s=10, service=service, duration="20min")

    assert bool(result.orders) == allowed


@pytest.mark.parametrize("predictor", ["none", "grey", "auto"])
def test_a_later_change_of_the_trace_changes_no_earlier_decision_or_fixed_trade(fcr, predictor):
    hz = 50.015 + frequency_deviation_hz(8 * 3600, seed=1)[::5]
    change_s = 4 * 3600 + 400
    changed_hz = np.where(np.arange(len(hz)) * 10 < change_s, hz, hz - 0.04)

    first, second = (
        fcr(each.round(3), tick_s=10, service=restoring(predictor=predictor))
        for each in (hz, changed_hz)
    )

    assert first.during(0, change_s).equals(second.during(0, change_s))
    # The last gate before the change was at 4 h, for delivery from 4:45 to 5:00.
    assert first.during(change_s, 5 * 3600).base_kw.any()
    assert first.during(0, 5 * 3600).base_kw.equals(second.during(0, 5 * 3600).base_kw)
    assert not first.series.base_kw.equals(second.series.base_kw)


def test_the_controllers_state_does_not_grow_with_time(fcr, monkeypatch):
    sizes, step = [], Controller.step

    def measured_step(controller, state, snapshot):
        if snapshot.time_s % 86_400 == 0:
            sizes.append(len(repr(state.frequency)) + len(repr(state.kept.frequency_habits)))
            assert len(state.kept.commitments) <= 5  # an hour's products, and one on its way
        return step(controller, state, snapshot)

    monkeypatch.setattr(Controller, "step", measured_step)
    result = fcr("synthetic", tick_s=60, duration="10d")

    assert result.figures["trades"] > 100
    assert sizes[-1] < 1.1 * sizes[2]


def test_the_day_of_the_iberian_separation_stays_in_band_and_corridor(fcr, shared_data):
    trace = {"file": str(shared_data / "data/frequency/ce_2025-04_1s/2025-04-28.csv.gz")}
    result = fcr(trace, begin="2025-04-28T11:00:00", duration="3h")

    assert result.figures["lowest_hz"] < 49.85
    assert result.figures["in_band"] >= 0.999
    assert result.figures["in_corridor"] == 1


def test_the_day_on_which_clocks_go_back_has_a_hundred_periods(fcr, shared_data):
    result = fcr({"file": str(shared_data / "data/frequency/ce_2025-10-26.csv.gz")}, tick_s=10)

    assert result.summary["duration_s"] == 25 * 3600
    assert result.figures["periods_passed"] == 100
    assert len({each.order.key for each in result.orders}) == len(result.orders) > 0
