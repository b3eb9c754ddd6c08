import json
import sqlite3
from contextlib import closing

import pytest

from tests.bench import GRIDBEAT, wait_for


def test_wear_goes_on_from_where_it_was_after_a_restart(serve, spawn):
    site = {
        "tick": {"period_ms": 1000, "deadline_ms": 1000},
        "history": {"flush_s": 1},
        "links": {"lan": {"timeout_ms": 900}, "rs485": {"timeout_ms": 900}},
        "storage": {"battery": {"bms": {"profile": "pylontech-powercube"}}},
    }
    plant = {"units": {"battery": {"room_c": 38}}}
    traces = {"regulation": {"constant": 0.5}}
    _, file = serve(extends="regd-battery", site=site, plant=plant, traces=traces)
    history = file.with_name("history.sqlite")

    def query(sql):
        try:
            with closing(sqlite3.connect(f"file:{history}?mode=ro", uri=True)) as database:
                return database.execute(sql).fetchone()[0]
        except sqlite3.OperationalError:
            return 0

    def usage_after(ticks):
        enough = query("SELECT count(*) FROM ticks") + ticks
        controller = spawn(GRIDBEAT, "run", file)
        wait_for(lambda: query("SELECT count(*) FROM ticks") >= enough)
        controller.terminate()
        assert controller.wait() == 0
        kept = json.loads(query("SELECT value FROM kept WHERE name = 'control'"))
        return kept["units"]["battery"]["usage"]

    first, second = usage_after(7), usage_after(2)

    assert second["hours"] > first["hours"] > 5 / 3600
    assert second["rainflow"]["levels"][0] == first["rainflow"]["levels"][0]
    assert second["work"].keys() >= first["work"].keys() != set()
    assert second["degree_hours"] / second["hours"] == pytest.approx(38, abs=0.2)
