"""The main job, and how a run ends."""

import json
import os
import signal
import subprocess

import pytest

from tests.bench import (
    GRIDBEAT_HIL,
    descendants,
    gridbeat_hil,
    is_running,
    play,
    read_result,
    wait_for,
)


def test_a_run_repeats_exactly_and_agrees_with_simulate(tmp_path):
    first, second = (play(tmp_path / name, duration="15min") for name in "ab")
    simulated = play(tmp_path / "c", "simulate", duration="15min")

    assert (first.folder / "series.csv").read_bytes() == (second.folder / "series.csv").read_bytes()
    scores = [run.summary["score"]["composite"] for run in (first, simulated)]
    assert scores[0] == pytest.approx(scores[1], abs=0.002)
    assert first.summary["timing"]["ticks"] == len(first.series) == 450
    assert "synthetic" in (first.folder / "report.html").read_text()


def test_the_recorded_day_scores_at_least_0_96(tmp_path, shared_data):
    day = shared_data / "data/regulation/pjm_regd_2020-07-16.csv"

    run = play(tmp_path, "simulate", traces={"regulation": str(day)})

    assert run.summary["score"]["composite"] >= 0.96
    assert run.summary["timing"]["fallbacks"] == 0


def test_no_decision_depends_on_the_future_of_the_trace(tmp_path):
    runs = []
    for name, later in (("a", 1), ("b", -1)):
        rows = "".join(f"{2 * k},{later if k >= 200 else k % 30 / 30}\n" for k in range(300))
        (tmp_path / f"{name}.csv").write_text("time_s,regd\n" + rows)
        runs.append(play(tmp_path / name, "simulate", traces={"regulation": f"../{name}.csv"}))

    assert runs[0].during(0, 400).equals(runs[1].during(0, 400))
    assert runs[0].series.response_kw[402] > 0 > runs[1].series.response_kw[402]


@pytest.fixture
def long_run(spawn, tmp_path):
    """A run that is under way, and its other processes."""
    bench = spawn(
        GRIDBEAT_HIL, "run", "regd", "--duration", "24h", "--out", tmp_path,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True,
    )  # fmt: skip
    log = tmp_path / "controller.log"
    wait_for(lambda: log.exists() and "in service" in log.read_text())
    return bench, descendants(bench.pid)


def test_ctrl_c_keeps_the_results_so_far_and_leaves_no_process(long_run, tmp_path):
    bench, others = long_run

    os.killpg(bench.pid, signal.SIGINT)

    assert "Traceback" not in bench.communicate()[0]
    run = read_result(tmp_path)
    assert (bench.returncode, run.summary["ending"]) == (130, "interrupted")
    assert 0 < len(run.series) < 43_200
    assert len(others) >= 2
    assert not any(map(is_running, others))


def test_a_controller_that_dies_fails_the_run_with_its_last_words(long_run):
    bench, others = long_run

    os.kill(others[0], signal.SIGKILL)

    said = bench.communicate()[0]
    assert bench.returncode == 1
    assert "A unit is in service" in said
    assert "killed by signal 9" in said
    wait_for(lambda: not any(map(is_running, others)))


def test_a_failed_expectation_exits_1_and_json_is_all_that_is_printed(tmp_path):
    done = gridbeat_hil("simulate", "regd", "--duration", "5min", "--set",
                        "expect={timing.ticks: '> 150'}", "--out", tmp_path, "--json")  # fmt: skip

    assert done.returncode == 1
    assert json.loads(done.stdout) == json.loads((tmp_path / "summary.json").read_text())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "site.storage.battery.enrgy_kwh=5"], ["enrgy_kwh", "energy_kwh?"]),
        (["--set", "site.storage.battery.power_kw=-5"], ["storage.battery.power_kw", "-5"]),
        (["--set", "colour=red"], ["colour"]),
        (["--trace", "absent.csv"], ["absent.csv"]),
        (["--trace", "words.csv"], ["words.csv", "line 4", "banana"]),
        (["--duration", "soon"], ["--duration soon"]),
    ],
)
def test_bad_input_gives_one_message_and_exit_2(tmp_path, arguments, words):
    rows = ["time_s,regd", "0,0.1", "2,0.2", "4,banana", *(f"{2 * k},0.1" for k in range(3, 40))]
    (tmp_path / "words.csv").write_text("\n".join(rows))

    done = gridbeat_hil("run", "regd", *arguments, cwd=tmp_path)

    assert (done.returncode, done.stdout) == (2, "")
    assert len(done.stderr.splitlines()) == 1
    assert all(word in done.stderr for word in words), done.stderr
    assert not (tmp_path / "out").exists()
