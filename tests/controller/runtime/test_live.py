"""`gridbeat run` on the wall clock, against served devices. Ticks are slow and patient, so a busy
machine changes nothing."""

import json
import os
import resource
import signal
import socket
import sqlite3
import time
from contextlib import closing
from datetime import datetime

import pytest

from tests.bench import (
    GRIDBEAT,
    descendants,
    gridbeat,
    is_running,
    ticks_in_history,
    truth_of,
    wait_for,
)

STEPPING_CLOCK = """
import pathlib, time
true_time, offset = time.time, pathlib.Path(__file__).with_name("offset_s")
time.time = lambda: true_time() + float(offset.read_text())
"""


class LiveSite:
    """Asked for a steady 500 kW."""

    def __init__(self, serve, spawn, site=(), **scenario):
        site = {
            "tick": {"period_ms": 1000, "deadline_ms": 1000},
            "history": {"flush_s": 1},
            "links": {"lan": {"timeout_ms": 900}, "rs485": {"timeout_ms": 900}},
            **dict(site),
        }
        traces = {"regulation": {"constant": 0.5}}
        self.server, self.file = serve(site=site, traces=traces, **scenario)
        self._spawn, self._log = spawn, self.file.with_name("log.txt")

    def start(self, until="A unit is in service", **options):
        with self._log.open("w") as log:
            self.controller = self._spawn(
                GRIDBEAT, "run", self.file, stdout=log, stderr=log, **options
            )
        self.wait_for_log(until)
        return self.controller

    def stop(self):
        self.controller.terminate()
        assert self.controller.wait() == 0

    def wait_for_log(self, words, times=1):
        wait_for(lambda: self._log.read_text().count(words) >= times)

    def wait_for_ticks(self, more):
        count = len(self.tick_numbers())
        wait_for(lambda: len(self.tick_numbers()) >= count + more)

    def query(self, sql):
        with closing(sqlite3.connect(self.file.with_name("history.sqlite"))) as database:
            return [row[0] for row in database.execute(sql)]

    def tick_numbers(self):
        wait_for(lambda: self.file.with_name("history.sqlite").exists())
        wait_for(lambda: self.query("PRAGMA user_version") != [0])
        return self.query("SELECT number FROM ticks ORDER BY id")

    def converters(self):
        devices = json.loads(gridbeat("probe", self.file, "--json").stdout)["devices"]
        return [devices[f"{unit}.converter"]["values"] for unit in ("battery", "supercap")]

    def truth_kw(self):
        return truth_of(self.server, self.file).response_kw


@pytest.fixture
def live_site(serve, spawn):
    return lambda **scenario: LiveSite(serve, spawn, **scenario)


def test_sigterm_ramps_to_zero_releases_control_and_loses_no_tick(live_site, tmp_path_factory):
    ramps = {unit: {"ramp_kw_per_s": 100} for unit in ("battery", "supercap")}
    site = live_site(site={"storage": ramps, "history": {"flush_s": 600}})
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    systemd.bind(f"\0gridbeat-test-{os.getpid()}")
    site.start(env=os.environ | {"NOTIFY_SOCKET": f"@gridbeat-test-{os.getpid()}"})
    second = gridbeat("run", site.file)
    with systemd:
        assert systemd.recv(99) == b"READY=1"
        for _ in range(4):
            wait_for(lambda: systemd.recv(99) == b"WATCHDOG=1\nSTATUS=running")

    site.stop()

    assert second.returncode == 2
    assert f"another gridbeat runs this site (process {site.controller.pid})" in second.stderr
    assert [(c["setpoint_kw"], c["control_enabled"]) for c in site.converters()] == [(0, 0)] * 2
    numbers, rows = site.tick_numbers(), ticks_in_history(site.file)
    assert numbers == list(range(len(numbers)))
    assert rows[-1]["status"] == "off"
    assert sum(row["status"] == "stopping" for row in rows) >= 2
    assert gridbeat("replay", site.file).returncode == 0
    time.sleep(2)
    power_kw = site.truth_kw()
    assert power_kw.max() > 400
    assert abs(power_kw.iloc[-1]) < 0.01


def test_after_kill_9_the_converters_revert_and_the_history_opens(live_site):
    site = live_site(site={"tick": {"period_ms": 2000, "deadline_ms": 1500}})
    served_s = time.monotonic()
    controller = site.start()
    site.wait_for_ticks(2)
    children, stored = descendants(controller.pid), site.tick_numbers()

    controller.kill()
    killed_s = time.monotonic() - served_s

    wait_for(lambda: not any(map(is_running, children)))
    assert site.tick_numbers()[: len(stored)] == stored
    assert gridbeat("replay", site.file).returncode == 0
    time.sleep(max(0, served_s + killed_s + 17 - time.monotonic()))
    power_kw = site.truth_kw()
    assert power_kw[power_kw.index < killed_s - 2].iloc[-1] > 450
    assert power_kw[power_kw.index > killed_s + 12].abs().max() < 0.01


def test_a_latched_stop_and_the_counters_survive_a_restart_until_resumed(live_site):
    stop_input = {"emergency_stop": {"link": "lan", "unit": 4, "profile": "stop-input"}}
    site = live_site(site={"safety": stop_input})
    text = site.file.read_text()
    # The same input read the other way round is a pressed one.
    pressed = {"stop": {"address": 0, "table": "discrete", "type": "bit", "true_when": [1]}}
    profile = site.file.with_name("pressed.yaml")
    profile.write_text(json.dumps({"version": 1, "role": "stop", "points": pressed}))
    site.file.write_text(text.replace("stop-input", profile.name))
    site.start(until="emergency stop was pressed")
    site.stop()
    site.file.write_text(text)

    site.start(until="until an operator resumes")
    site.wait_for_ticks(3)
    assert {row["battery_setpoint_kw"] for row in ticks_in_history(site.file)} == {"0.0"}
    assert gridbeat("resume", site.file).returncode == 0
    site.wait_for_log("A unit is in service")
    site.stop()

    kept = json.loads(site.query("SELECT value FROM kept WHERE name = 'control'")[0])
    assert kept["ticks"] == len(site.tick_numbers())
    assert gridbeat("replay", site.file).returncode == 0


def test_a_dead_writer_is_an_alarm_and_leaves_no_hole(live_site):
    site = live_site()
    controller = site.start()
    site.wait_for_ticks(1)

    for child in descendants(controller.pid):
        os.kill(child, signal.SIGKILL)

    site.wait_for_log("is not being written")
    site.wait_for_log("It is written again")
    site.stop()
    numbers = site.tick_numbers()
    assert numbers == list(range(len(numbers)))
    assert "lost" not in site.query("SELECT kind FROM events")


def test_a_full_disk_is_an_alarm_and_control_goes_on(live_site):
    site = live_site()

    site.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))

    site.wait_for_log("is not being written")
    time.sleep(8)  # longer than the converters' revert time
    assert site.controller.poll() is None
    assert site.truth_kw().iloc[-1] == pytest.approx(500, abs=5)


def test_a_step_of_the_wall_clock_by_an_hour_either_way_disturbs_no_tick(live_site, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(STEPPING_CLOCK)

    def set_offset(seconds):
        (tmp_path / "next").write_text(str(seconds))
        (tmp_path / "next").replace(tmp_path / "offset_s")

    set_offset(0)
    site = live_site()
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    site.start(env=os.environ | {"PYTHONPATH": paths})

    for steps, offset_s in enumerate((3600, 0), 1):
        site.wait_for_ticks(2)
        set_offset(offset_s)
        site.wait_for_log("The wall clock stepped", steps)
    site.wait_for_ticks(2)

    rows = [row for row in ticks_in_history(site.file) if row["status"] == "running"]
    wall_s = [datetime.fromisoformat(row["time"]).timestamp() for row in rows]
    assert max(wall_s) - wall_s[-1] > 3500
    due_s = site.query("SELECT snapshot ->> 'time_s' FROM ticks ORDER BY id")
    assert due_s == pytest.approx(range(len(due_s)), abs=1e-6)
    power_kw = site.truth_kw()
    assert power_kw[power_kw.gt(490).idxmax() :].to_numpy() == pytest.approx(500, abs=10)
