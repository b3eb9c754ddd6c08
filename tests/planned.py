"""A small site with a tariff, simulated in the test's own process."""

import pandas as pd

from hil.results.summary import summarise
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.loading import load_scenario
from tests.bench import Result, write_yaml

HOUR = 3600
FLAT = {"buy": {"per_kwh": 0.1}}
DEAR_SECOND_HOUR = {"buy": {"per_kwh": 0.1, "periods": [{"hours": "1-2", "per_kwh": 0.5}]}}


def device(unit, profile):
    return {"link": "lan", "unit": unit, "profile": profile}


def battery(unit=1, **changes):
    """400 kWh lie between half full and either limit."""
    return {
        **{"kind": "lithium", "power_kw": 100, "energy_kwh": 1000, "wear": {"model": "none"}},
        "converter": device(unit, "sunspec-der"),
        "bms": device(unit + 10, "sunspec-battery"),
        **changes,
    }


def site(**changes):
    return {
        "version": 1,
        "tick": {"period_ms": 30_000},
        "links": {"lan": {"tcp": "127.0.0.1:5020"}},
        "storage": {"battery": battery()},
        "meter": device(50, "sunspec-meter"),
        "tariff": FLAT,
        "planner": {"horizon": "4h", "end_soc": "free"},
        **changes,
    }


def hourly(path, column, values, step="1h"):
    """From 1 January 2024."""
    times = pd.date_range("2024-01-01", periods=len(values), freq=step, tz="UTC")
    pd.DataFrame({"time": times, column: values}).to_csv(path, index=False)
    return str(path)


def scenario_file(folder, site, duration, **scenario):
    return write_yaml(folder / "scenario.yaml", {"site": site, "duration": duration, **scenario})


def simulated(folder, site, duration, **scenario):
    setup = load_scenario(str(scenario_file(folder, site, duration, **scenario)))
    run = Run(setup, "simulate", lambda _: None)
    simulate(run)
    recording = run.recording()
    series = pd.DataFrame(recording.columns).set_index("time_s")
    result = Result(folder, summarise(recording, {}), series)
    result.plans, result.orders = recording.plans, recording.orders
    return result
