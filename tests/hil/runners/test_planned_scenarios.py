import pytest

from hil.results.write import write_results
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.loading import load_scenario


@pytest.mark.timeout(300)
@pytest.mark.parametrize(
    ("name", "hour", "income"),
    [
        ("markets", 16, "regulation_capability"),
        ("multi-use", 22, "reserve_capacity"),
        ("load-shifting", 16, "balancing"),
        ("microgrid", 16, "energy"),
    ],
)
def test_each_plans_earns_and_reports(name, hour, income, tmp_path):
    setup = load_scenario(name, settings=[f"begin=2024-07-01T{hour}:45"], duration_s=2400)
    run = Run(setup, "simulate", lambda _: None)

    simulate(run)

    summary = write_results(run.recording(), setup.scenario.expect, tmp_path)
    assert summary["passed"]
    assert (summary["alarms"], summary["plan"]["knows_future"]) == (0, False)
    assert summary["plan"]["covered"] > 0.95
    assert summary["money"]["income"][income] > 0
    assert "Plan and outcome" in (tmp_path / "report.html").read_text()
