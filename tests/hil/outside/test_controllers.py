"""Other people's controllers. The plant runs fast, so times are judged with wide margins."""

import json
import shlex
import signal
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import hil
from tests.bench import GRIDBEAT_HIL, gridbeat_hil, is_running, wait_for, write_yaml
from tools.example_controller import LATE_PERIODS, VARIANTS, write_controller

LATENCY, SCORE, LIMIT = "wire.latency_ms.p50", "score.composite", "safety.setpoints_beyond_limit"

# It leaves a process that has its own session, has lost its parent, and ignores SIGTERM.
UNRULY = """
import os, signal, socket, sys, time, yaml
signal.signal(signal.SIGTERM, signal.SIG_IGN)
if not (middle := os.fork()):
    os.setsid()
    if not (daemon := os.fork()):
        time.sleep(600)
    open("daemon.pid", "w").write(str(daemon))
    os._exit(0)
os.waitpid(middle, 0)
open("controller.pid", "w").write(str(os.getpid()))
if sys.argv[2] != "absent":
    host, port = yaml.safe_load(open(sys.argv[1]))["links"]["lan"]["tcp"].split(":")
    link = socket.create_connection((host, int(port)))
    link.send(bytes.fromhex("000100000006030300000002"))
    link.recv(99)
if sys.argv[2] == "crash":
    raise RuntimeError("out of ideas")
time.sleep(600)
"""


@pytest.fixture(scope="module")
def judged(shared_data, tmp_path_factory):
    """Ten minutes of recorded RegD for each variant, side by side."""
    folder = tmp_path_factory.mktemp("variants")
    derate = {
        "at": "5min",
        "for": "1min",
        "target": "battery.bms",
        "kind": "derate",
        "limit_kw": 150,
    }
    expect = {SCORE: "> 0.9", LATENCY: "< 10000", LIMIT: "== 0"}
    trace = str(shared_data / "data/regulation/pjm_regd_2020-07-16.csv")
    scenario = {"extends": "regd", "traces": {"regulation": trace}, "duration": "10min"}
    path = write_yaml(folder / "s.yaml", scenario | {"faults": [derate], "expect": expect})
    processes = {
        name: subprocess.Popen(
            [
                *(*GRIDBEAT_HIL, "run", path, "--realtime", "--speed=20", "--json"),
                *("--controller", write_controller(name, folder), "--out", folder / name),
            ],
            stdout=subprocess.PIPE,
        )
        for name in VARIANTS
    }
    return {n: (json.loads(p.communicate()[0]), p.returncode) for n, p in processes.items()}


def failed(summary):
    return {result["key"] for result in summary["expectations"] if not result["passed"]}


@pytest.mark.xdist_group("variants")
def test_the_manuals_controller_passes_on_recorded_regd(judged):
    summary, code = judged["example"]

    assert (code, failed(summary)) == (0, set())
    assert summary["wire"]["period_ms"]["p50"] == pytest.approx(2000, rel=0.2)
    assert summary["wire"]["units"]["supercap"]["writes"] == 0
    assert summary["under_faults"][0]["setpoints_beyond_limit"] == 0
    assert summary["under_faults"][0]["recovery_s"] < 60


@pytest.mark.xdist_group("variants")
@pytest.mark.parametrize(
    ("variant", "fails", "meets"),
    [("late", LATENCY, LIMIT), ("inverted", SCORE, LATENCY), ("deaf", LIMIT, SCORE)],
)
def test_a_faulty_variant_fails_the_matching_expectation(judged, variant, fails, meets):
    summary, code = judged[variant]

    assert (code, summary["ending"]) == (1, "complete")
    assert fails in failed(summary)
    assert meets not in failed(summary)
    if variant == "late":
        assert summary["wire"]["latency_ms"]["p50"] >= 2000 * LATE_PERIODS * 0.9


def unruly(folder, manner):
    (folder / "unruly.py").write_text(UNRULY)
    command = f"{shlex.quote(sys.executable)} unruly.py {{site}} {manner}"
    return ["run", "regd", "--realtime", "--controller", command, "--out", "two words"]


def survivors(folder):
    pids = [int((folder / f"{name}.pid").read_text()) for name in ("controller", "daemon")]
    return list(filter(is_running, pids))


@pytest.mark.parametrize(
    ("manner", "option", "verdict", "why"),
    [
        ("crash", "--hang-timeout=60", "The controller died", "out of ideas"),
        ("hang", "--hang-timeout=1", "The controller hung", "No Modbus request came for"),
        ("absent", "--connect-timeout=5", "The controller never connected", "--connect-timeout"),
    ],
)
def test_a_broken_controller_gets_a_verdict_and_leaves_no_process(
    tmp_path, manner, option, verdict, why
):
    done = gridbeat_hil(*unruly(tmp_path, manner), option, "--junit=j.xml", cwd=tmp_path)

    assert done.returncode == 1, done.stderr
    assert verdict in done.stdout
    assert why in done.stdout
    assert verdict in ElementTree.parse(tmp_path / "j.xml").find(".//error").get("message")
    assert not survivors(tmp_path)


def test_a_killed_bench_leaves_no_process(tmp_path, spawn):
    bench = spawn(GRIDBEAT_HIL, *unruly(tmp_path, "hang"), cwd=tmp_path)
    wait_for(lambda: (path := tmp_path / "controller.pid").exists() and path.read_text())

    bench.send_signal(signal.SIGKILL)

    wait_for(lambda: not survivors(tmp_path))


def test_another_controller_needs_real_time(tmp_path):
    done = gridbeat_hil("run", "regd", "--controller=true", cwd=tmp_path)

    assert done.returncode == 2
    assert "Add --realtime" in done.stderr


@pytest.mark.parametrize(
    ("controller", "listen", "fix"),
    [
        ("no-such-program {site}", [], "is no program"),
        ("true | tee log", [], "without a shell"),
        ("none", ["wan=127.0.0.1:0"], "name a TCP link"),
        ("none", ["./absent"], "No such file"),
    ],
)
def test_bad_options_are_refused(tmp_path, controller, listen, fix):
    with pytest.raises(hil.InputError, match=fix):
        hil.start("regd", tmp_path, controller=controller, listen=listen)
