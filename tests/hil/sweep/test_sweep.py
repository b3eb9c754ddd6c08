import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from firmware_bridge.profile import BUNDLED_PROFILES
from hil.sweep.job import Packer
from hil.sweep.run import Interrupted, sweep
from hil.sweep.workers import on_cores
from tests.bench import gridbeat_hil, wait_for, write_yaml

ENERGY = "site.storage.battery.energy_kwh"
# A worker that touches the client's folder fails its case.
FENCE = """
import os, sys
def refuse(event, arguments):
    if event in ("open", "os.listdir", "os.scandir") and os.environ["FENCED"] in str(arguments[0]):
        raise PermissionError(13, "the client's folder")
sys.addaudithook(refuse)
"""


@pytest.fixture
def client(tmp_path):
    """A scenario with a profile of its own, a trace in a file and a trace in a folder."""
    folder = tmp_path / "client"
    (folder / "days").mkdir(parents=True)
    for name, period in (("fast.csv", 20), ("days/1.csv", 60)):
        rows = [f"{2 * k},{np.sin(k / period):.4f}" for k in range(400)]
        (folder / name).write_text("\n".join(["time_s,regd", *rows]))
    shutil.copy(BUNDLED_PROFILES / "sunspec-meter.yaml", folder / "own-meter.yaml")
    site = {"meter": {"profile": "own-meter.yaml"}}
    write_yaml(folder / "s.yaml", {"extends": "regd", "site": site, "expect": {}})
    return folder


@pytest.fixture
def cluster(spawn, tmp_path, client):
    pytest.importorskip("distributed")
    (home := tmp_path / "cluster").mkdir()
    (home / "fence.py").write_text(FENCE)
    dask, file = [sys.executable, "-m", "dask"], home / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    options = {"stderr": subprocess.DEVNULL, "env": os.environ | {"FENCED": str(client)}}
    spawn(dask, "scheduler", "--port", 0, *common, **options)
    spawn(dask, "worker", "--no-nanny", "--preload", home / "fence.py", *common, **options)
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return json.loads(file.read_text())["address"]


def test_the_table_is_the_same_serially_on_two_cores_and_on_a_cluster(client, cluster):
    traces = [client / "fast.csv", client / "days", client / "absent.csv"]
    tables = []
    for index, where in enumerate(({"cores": 1}, {"cores": 2}, {"cluster": cluster})):
        out = client / f"out{index}"
        sweep(client / "s.yaml", {"trace": traces, ENERGY: [50, 600]}, out, **where)
        tables.append(pd.read_csv(out / "sweep.csv"))
        assert tables[-1].error[4:].str.contains("absent.csv.*no such file").all()

    assert list(tables[0].passed) == [True] * 4 + [False] * 2
    assert tables[0]["score.composite"].nunique() == 4
    pd.testing.assert_frame_equal(tables[0], tables[1], check_exact=True)
    pd.testing.assert_frame_equal(tables[0], tables[2], check_exact=True)


def test_a_case_gives_what_simulate_gives(client):
    options = ["--trace", "fast.csv", "--set", f"{ENERGY}=50", "--json"]
    alone = json.loads(gridbeat_hil("simulate", "s.yaml", *options, cwd=client).stdout)

    [outcome] = sweep(client / "s.yaml", {ENERGY: [50]}, client, traces=[str(client / "fast.csv")])

    for section in ("score", "energy", "units", "events", "traces"):
        assert outcome.summary[section] == alone[section]


def test_an_interrupted_sweep_resumes_and_a_changed_trace_is_run_again(client):
    def done_at_start(stop_at=None):
        counts = []

        def note(done, total):
            counts.append(done)
            if done == stop_at:
                raise KeyboardInterrupt

        vary = {"trace": [client / "fast.csv", client / "days"], "seed": [1, 2]}
        sweep("regd", vary, client / "out", duration_s=20, cores=1, on_progress=note)
        return counts[0]

    with pytest.raises(Interrupted):
        done_at_start(stop_at=3)
    assert done_at_start() == 3
    with (client / "days/1.csv").open("a") as file:
        file.write("\n800,0.5")
    assert done_at_start() == 2


class Fatal:
    def __reduce__(self):
        return os._exit, (1,)


def test_a_case_that_kills_its_worker_costs_only_itself():
    jobs = [Packer("regd", False).pack([], ["duration=10", f"seed={seed}"]) for seed in range(3)]
    jobs[0].data["description"] = Fatal()

    results = {job.settings[1]: result for job, result in on_cores(jobs, 2)}

    assert "died" in results["seed=0"]
    assert [results[f"seed={seed}"]["seed"] for seed in (1, 2)] == [1, 2]


def test_the_best_case_is_the_best_of_those_that_meet_the_requirement(client):
    # Each half wave holds 1000 kW * 240 s = 67 kWh: 5 kWh cannot follow it, 600 and 900 can.
    question = ["--require", "score.precision >= 0.95", "--least", "units.battery.soc_min"]
    options = ["--trace", "days", "--vary", f"{ENERGY}=5,900,600", "--jobs", 1, "--json"]

    done = gridbeat_hil("sweep", "s.yaml", *options, *question, cwd=client)

    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["best"][ENERGY] == 600
    assert "2 of 3 cases met" in (client / "out/report.html").read_text()


def test_a_misspelt_key_is_bad_input(tmp_path):
    done = gridbeat_hil("sweep", "regd", "--vary", "sead=1,2", "--out", tmp_path)

    assert done.returncode == 2
    assert "seed" in done.stderr
