"""`gridbeat plan` as a user runs it."""

import json
import sys

import pandas as pd
import pytest
from pytest import approx

from controller.cli import main
from tests.bench import gridbeat

SITE = """\
version: 1
storage:
  battery: {kind: lithium, power_kw: 500, energy_kwh: 1000, soc_min: 0.1, soc_max: 0.9,
            charge_efficiency: 0.95, discharge_efficiency: 0.95, wear: {model: none}}
tariff:
  buy: {file: prices.csv}     # sell defaults to buy
planner: {horizon: 48h, step: 1h, end_soc: 0.5}
"""
START = "--start=2016-07-01T00:00Z"


@pytest.fixture
def site(tmp_path):
    """The price is 50, but 10 in hour 3 and 200 in hour 4."""
    times = pd.date_range("2016-07-01", periods=48, freq="h", tz="UTC")
    prices = [{3: 10, 4: 200}.get(hour, 50) for hour in range(48)]
    pd.DataFrame({"time": times, "price_per_mwh": prices}).to_csv(
        tmp_path / "prices.csv", index=False
    )
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path / "site.yaml"


@pytest.fixture
def plan(monkeypatch, capsys):
    """In this process, which has cvxpy loaded. Returns the exit code and all that is printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gridbeat", "plan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run


def test_plans_a_site_without_devices(site):
    done = gridbeat("plan", site, START, "--soc", "battery=0.5", "--json")

    assert (done.returncode, done.stderr) == (0, "")
    document = json.loads(done.stdout)
    # It sells 71.25 kWh to make room for 475, sells 500, and buys back what it then lacks.
    lacking_kwh = 500 / 0.95 - 400
    assert document["cost"] == approx(-71.25 * 0.05 + 5 - 100 + lacking_kwh / 0.95 * 0.05)
    assert document["solve_ms"] > 0
    assert len(document["steps"]) == 48
    step = document["steps"][3]
    assert step["time"] == "2016-07-01T03:00:00+00:00"
    assert (step["battery_kw"], step["battery_soc"], step["grid_kw"]) == approx((-500, 0.9, 500))
    assert document["steps"][-1]["battery_soc"] == approx(0.5)


def test_prints_and_writes_the_schedule_and_the_bids(site, plan):
    reserve = "{capacity_kw: 100, bidding: {price: {per_mwh: 9}, block: 4h, gate_closure: 1h}}"
    site.write_text(SITE.replace("battery:", '"=<b>":') + f"services: {{reserve: {reserve}}}")
    out = site.parent / "out"

    code, text = plan(site, START, "--soc", "40%", "--out", out)

    assert code == 0
    assert "reserve  2016-07-01 08:00 UTC  2016-07-01 12:00 UTC  2016-07-01 07:00 UTC" in text
    steps, bids = pd.read_csv(out / "plan.csv"), pd.read_csv(out / "bids.csv")
    assert steps["'=<b>_kw"][3] == -500
    assert bids.start[0] == "2016-07-01T08:00:00+00:00"  # after one closed and one busy block
    assert "=<b>" not in (out / "plan.html").read_text()

    document = json.loads(plan(site, START, "--bid-time=2016-06-30", "--json")[1])
    assert document["bids"][0]["start"] == "2016-07-01T00:00:00+00:00"


def test_a_perfect_forecast_is_labelled(site, plan):
    site.write_text(SITE.replace("prices.csv", "prices.csv, forecast: perfect"))

    assert "knows the future of tariff.buy" in plan(site, START)[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([START, "--soc=batery=0.5"], "no such unit. Name one of: battery."),
        ([START, "--soc=battery=50"], "Give a fraction from 0 to 1"),
        ([START, "--soc=nan"], "Give a fraction from 0 to 1"),
        ([START, "--peak=80"], "no such demand charge"),
        (["--start=tomorrow"], "Write a date with the year first"),
        (["--start=2017-01-01"], "prices.csv runs from 2016-07-01 00:00 to 2016-07-03 00:00 UTC"),
        (["--start=2015-01-01"], "prices.csv runs from 2016-07-01 00:00"),
        ([START, "--out=/dev/null/plan"], "Choose a folder that you can write to"),
    ],
)
def test_bad_options_are_explained(site, plan, arguments, words):
    code, text = plan(site, *arguments)

    assert code == 2
    assert words in text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("prices.csv", "lost.csv", "tariff.buy: "),
        ("{file: prices.csv}", "0.2", "State the unit"),
        ("tariff:\n  buy: {file: prices.csv}", "", "Planning needs the price of energy"),
        ("step: 1h", "step: 7min", "divides an hour"),
        ("battery:", "grid:", "name other than"),
    ],
)
def test_bad_sites_are_explained(site, plan, old, new, words):
    site.write_text(SITE.replace(old, new))

    code, text = plan(site, START)

    assert code == 2
    assert words in text


def test_never_overwrites_its_own_input(site, plan):
    site.with_name("prices.csv").rename(site.with_name("plan.csv"))
    site.write_text(SITE.replace("prices.csv", "plan.csv"))

    assert plan(site, START, "--out", site.parent)[0] == 2
    assert "price_per_mwh" in site.with_name("plan.csv").read_text()
