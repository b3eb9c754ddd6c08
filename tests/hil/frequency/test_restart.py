import json
import sqlite3
import time
from contextlib import closing

from tests.bench import GRIDBEAT, gridbeat, ticks_in_history, wait_for

BROKER = """
import pathlib
def place(order):
    with pathlib.Path(__file__).with_name("orders.txt").open("a") as file:
        print(order.key, order.power_kw, file=file)
    return True
"""
# The controller's wall clock, moved.
SHIFTED_CLOCK = """
import os, time
true_time, shift_s = time.time, float(os.environ["SHIFT_S"])
time.time = lambda: true_time() + shift_s
"""
NOON_UTC_S = 1_750_075_200


def kept_orders(history):
    with closing(sqlite3.connect(history)) as database:
        rows = database.execute("SELECT value FROM kept WHERE name = 'control'").fetchall()
    return [each["accepted_kw"] for (row,) in rows for each in json.loads(row)["commitments"]]


def test_a_trade_through_a_broker_is_delivered_after_a_crash(serve, spawn, tmp_path, monkeypatch):
    (tmp_path / "broker.py").write_text(BROKER)
    site = {
        "tick": {"period_ms": 1000, "deadline_ms": 1000},
        "history": {"flush_s": 1},
        "links": {"lan": {"timeout_ms": 900}, "rs485": {"timeout_ms": 900}},
        "market": {"broker": "broker.py", "order_ahead_s": 600},
    }
    traces, start = {"frequency": {"constant": 50}}, {"battery": {"soc": 0.65}}
    _, site_file = serve(extends="fcr", site=site, traces=traces, start=start)
    (tmp_path / "sitecustomize.py").write_text(SHIFTED_CLOCK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")

    def start_at(minute):
        monkeypatch.setenv("SHIFT_S", str(NOON_UTC_S + 60 * minute - time.time()))
        return spawn(GRIDBEAT, "run", site_file)

    controller = start_at(6)
    wait_for((tmp_path / "orders.txt").exists)
    wait_for(lambda: kept_orders(site_file.with_name("history.sqlite")) == [200])
    controller.kill()
    controller.wait()

    controller = start_at(60)
    wait_for(lambda: "200.0" in [row["battery_setpoint_kw"] for row in ticks_in_history(site_file)])
    controller.terminate()

    assert controller.wait() == 0
    assert (tmp_path / "orders.txt").read_text() == f"energy-{NOON_UTC_S + 3600} 200.0\n"
    assert gridbeat("replay", site_file).returncode == 0
