"""The planner as a process of `gridbeat run`."""

import os
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress
from pathlib import Path

import pytest

from tests.bench import (
    GRIDBEAT,
    GRIDBEAT_HIL,
    descendants,
    gridbeat,
    gridbeat_hil,
    is_running,
    read_result,
    truth_of,
    wait_for,
)
from tests.planned import DEAR_SECOND_HOUR, HOUR, battery, device, scenario_file, site

pytestmark = pytest.mark.timeout(400)
PATIENCE_S = 180


def planner_under(process):
    for child in descendants(process.pid):
        with suppress(OSError):
            if b"planner.process" in Path(f"/proc/{child}/cmdline").read_bytes():
                return child
    return None


def count(path, table):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as db:
        return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
    return 0


def test_lockstep_repeats_replays_and_curtails_over_modbus(tmp_path):
    solar = {"forecast": "daily", "rated_kw": 300, "curtailable": True}
    solar["inverter"] = device(60, "sunspec-pv")
    tariff = {"buy": {"per_kwh": 0.1, "periods": [{"hours": "1-2", "per_kwh": -0.1}]}}
    planner = {"horizon": "4h", "baseline": {"block": "1h"}}
    settings = site(tariff=tariff, generation={"pv": solar}, planner=planner)
    path = scenario_file(tmp_path, settings, "150min", traces={"pv": {"constant": 200}})

    for out in ("first", "second"):
        done = gridbeat_hil("run", path, "--out", tmp_path / out, "--json")
        assert done.returncode == 0, done.stderr

    first, second = (read_result(tmp_path / out) for out in ("first", "second"))
    assert first.series.equals(second.series)
    assert list(first.series.generation_kw[[1800, 5400, 8400]]) == pytest.approx([200, 0, 200])
    assert first.series.battery_kw[5400] == pytest.approx(-100, abs=2)
    assert "Plan and outcome" in (first.folder / "report.html").read_text()
    assert gridbeat("replay", first.folder / "site.yaml").returncode == 0


def test_a_killed_planner_is_started_again_and_its_plan_is_followed(tmp_path, spawn):
    path = scenario_file(tmp_path, site(tariff=DEAR_SECOND_HOUR), "2h")
    bench = spawn(GRIDBEAT_HIL, "run", path, "--out", tmp_path / "out", stdout=subprocess.DEVNULL)

    os.kill(wait_for(lambda: planner_under(bench), PATIENCE_S), signal.SIGKILL)

    assert bench.wait() == 0
    run = read_result(tmp_path / "out")
    assert "has died" in run.events("planner-failed")[0]["message"]
    assert run.events("planner-failed-cleared")
    assert run.series.battery_kw[HOUR + 600] == pytest.approx(100, abs=2)


def test_a_planner_killed_mid_solve_costs_no_tick_and_none_outlives_its_site(tmp_path, spawn):
    settings = site(
        tariff=DEAR_SECOND_HOUR,
        storage={"battery": battery(wear={"model": "ju", "segments": 16})},
        planner={"horizon": "48h", "step": "1min"},  # takes many seconds
        load={"forecast": "daily"},
        schedule={"safe_rule": "self-consumption", "delay": 600},
        tick={"period_ms": 1000, "deadline_ms": 1000},
        history={"flush_s": 1},
        operator={"http": "off"},
    )
    settings["links"]["lan"]["timeout_ms"] = 900
    path = scenario_file(tmp_path, settings, "1h", traces={"load": {"constant": 40}})
    out, log = tmp_path / "out", tmp_path / "log.txt"
    server = spawn(GRIDBEAT_HIL, "serve", path, "--out", out, stdout=subprocess.DEVNULL)
    wait_for((out / "site.yaml").exists, PATIENCE_S)
    history, board = out / "history.sqlite", out / "history.sqlite.planner"
    told = count(board, "observations")
    with log.open("w") as file:
        controller = spawn(GRIDBEAT, "run", out / "site.yaml", stdout=file, stderr=file)

    # It posts the site's measurements just before it solves.
    wait_for(lambda: count(board, "observations") > told, PATIENCE_S)
    ticks, killed = count(history, "ticks"), planner_under(controller)
    wait_for(lambda: count(history, "ticks") > ticks)
    os.kill(killed, signal.SIGKILL)

    assert count(board, "plans") == 0
    wait_for(lambda: "There is no plan" in log.read_text())
    wait_for(lambda: planner_under(controller) not in (None, killed))
    successor = planner_under(controller)
    controller.kill()
    wait_for(lambda: not is_running(successor))
    assert "has died" in log.read_text()
    with closing(sqlite3.connect(history)) as database:
        numbers = [row[0] for row in database.execute("SELECT number FROM ticks ORDER BY id")]
    assert len(numbers) > ticks + 3
    assert numbers == list(range(len(numbers)))
    by_safe_rule_kw = truth_of(server, out / "site.yaml").battery_kw
    assert by_safe_rule_kw.max() == pytest.approx(40, abs=4)
