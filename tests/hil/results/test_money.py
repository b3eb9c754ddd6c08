import pandas as pd
import pytest

from hil.results.summary import summarise
from tests.bench import play
from tests.hil.recordings import make_recording


def test_the_summary_of_a_square_wave():
    # 70 minutes at 400 kW either way: 18 stretches out and 17 in, so 13.3 kWh are sold.
    summary = summarise(make_recording(), {})

    money, hours, score = summary["money"], 70 / 60, (1 + 1 + 0.8) / 3
    assert money["income"] == pytest.approx(
        {
            "regulation_capability": hours * score * 13.94,
            "regulation_performance": hours * score * 29 / 6 * 1.56,
            "energy": 13.3333 * 0.05,
            "stored_energy": -(13.3333 + 1.5) * 0.05,
        },
        rel=1e-4,
    )
    assert money["wear"] == summary["wear"]["cost"] == pytest.approx(400 * hours * 600 / 4000)
    assert money["net"] == pytest.approx(sum(money["income"].values()) - 70)
    assert set(money["basis"]) == set(money["income"])
    assert set(money["by_wear_model"]) == {"xu", "ju"}


@pytest.mark.parametrize(
    ("file", "columns", "day"),
    [
        ("pjm_reg_zone_prelim_bill_2016.csv", ["rmccp", "rmpcp"], "7/16/2016"),
        ("pjm_regulation_market_results_2022-07.xlsx", ["reg_ccp", "reg_pcp"], "7/16/2022"),
    ],
)
def test_one_file_of_pjms_gives_both_credits(shared_data, tmp_path, file, columns, day):
    path = shared_data / "data/prices" / file
    table = (pd.read_csv if file.endswith("csv") else pd.read_excel)(path)
    rows = table[table.datetime_beginning_ept.str.startswith(day)]
    prices = {"file": str(path), "from": f"{day[-4:]}-07-16"}
    traces = {"regulation": "synthetic", "regulation_price": prices}

    summary = play(tmp_path, "simulate", traces=traces, duration="2h").summary

    paid = list(zip(summary["score"]["hours"], rows[columns].to_numpy()[:2], strict=True))
    income = summary["money"]["income"]
    assert income["regulation_capability"] == pytest.approx(
        sum(hour["composite"] * ccp for hour, (ccp, _) in paid)
    )
    assert income["regulation_performance"] == pytest.approx(
        sum(hour["composite"] * hour["mileage"] / 6 * pcp for hour, (_, pcp) in paid)
    )
    assert file in summary["money"]["basis"]["regulation_capability"]


def test_frequency_containment_is_paid_only_for_periods_that_pass(tmp_path):
    # 49.9 Hz asks for 500 kW. The 480 kWh above the lower limit carry three periods of eight.
    site = {"services": {"frequency": {"restore": None}}, "tick": {"period_ms": 2000}}
    traces = {"frequency": {"constant": 49.9}}

    result = play(tmp_path, "simulate", extends="fcr", site=site, traces=traces, duration="2h")

    assert result.summary["money"]["income"]["frequency_capacity"] == pytest.approx(3 / 8 * 2 * 20)
    page = (result.folder / "report.html").read_text()
    assert "assumed: money.frequency_per_mw_h" in page
    assert "Net present value" in page


def test_units_parked_at_their_lower_limit_stay_there(tmp_path):
    # In two days standby would empty the battery. The flow battery leaks, and is topped up.
    flow = {"kind": "flow", "power_kw": 100, "energy_kwh": 100}
    flow["converter"] = {"link": "lan", "unit": 9, "profile": "sunspec-der"}

    summary = play(
        tmp_path,
        "simulate",
        extends="regd-battery",
        site={"tick": {"period_ms": 60_000}, "storage": {"flow": flow}},
        plant={"units": {"battery": {"standby_kw": 2}, "flow": {"self_discharge_per_day": 0.1}}},
        traces={"regulation": {"constant": 0}},
        start={"battery": {"soc": 0.1}, "flow": {"soc": 0.1}},
        duration="2d",
    ).summary

    assert summary["units"]["battery"]["soc_min"] == pytest.approx(0.1, abs=0.005)
    assert 0 < summary["safety"]["soc_overrun"] < 0.011
    assert summary["money"]["income"]["standby"] < -2 * 40 * 0.05
