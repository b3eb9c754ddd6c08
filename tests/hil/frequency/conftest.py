import numpy as np
import pandas as pd
import pytest

from hil.results.summary import summarise
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.loading import load_scenario
from tests.bench import Result, write_yaml


@pytest.fixture
def fcr(tmp_path):
    """Simulates `fcr` in this process. `hz` is one value a tick, or a scenario's trace."""

    def play(hz, tick_s=1, service=None, battery=None, soc=0.5, **scenario):
        if not isinstance(hz, dict | str):
            table = pd.DataFrame({"time_s": np.arange(len(hz)) * tick_s, "frequency_hz": hz})
            table.to_csv(tmp_path / "hz.csv", index=False)
            hz = {"file": "hz.csv"}
        site = {
            "tick": {"period_ms": tick_s * 1000},
            "storage": {"battery": battery or {}},
            "services": {"frequency": service or {}} | scenario.pop("services", {}),
        }
        document = {
            "extends": "fcr",
            "site": site,
            "traces": {"frequency": hz},
            "start": {"battery": {"soc": soc}},
        }
        setup = load_scenario(str(write_yaml(tmp_path / "fcr.yaml", document | scenario)))
        run = Run(setup, "simulate", lambda _: None)
        simulate(run)
        recording = run.recording()
        result = Result(
            tmp_path, summarise(recording, {}), pd.DataFrame(recording.columns).set_index("time_s")
        )
        result.orders, result.figures = recording.orders, result.summary["frequency"]
        return result

    return play
