import json
from dataclasses import replace

import numpy as np
import pytest

from hil.profiling.findings import findings, round_up
from hil.profiling.measuring import Beside
from hil.runners.run import Run
from hil.scenario.loading import load_scenario
from tests.bench import gridbeat_hil


@pytest.mark.parametrize(("value", "rounded"), [(0.2, 1), (1, 1), (2.1, 5), (20, 20), (51, 100)])
def test_a_period_is_rounded_up_to_1_2_or_5(value, rounded):
    assert round_up(value) == rounded


def test_the_worst_ticks_are_blamed_on_their_slow_phase_or_on_the_machine():
    setup = load_scenario("regd", duration_s=200)
    run = Run(setup, "realtime", lambda _: None)
    run.world.advance_to(200)
    times_us = {
        name: np.full(100, 1000.0) for name in ("late_us", "read_us", "decide_us", "write_us")
    }
    times_us["read_us"][10] = 31_000
    times_us["late_us"][20] = 21_000
    recording = replace(run.recording(), timing_us=times_us, deadline_misses=0)
    floor = Beside(np.array([20.5, 39.999]), np.array([90.0, 20_000.0]), [50.0], 0)

    found = findings(recording, setup.installation, floor)

    first, second = found["worst_ticks"][:2]
    assert (first["time_s"], first["phase"], first["excess_us"]) == (20, "read", 30_000)
    assert "devices answered slowly" in first["cause"]
    assert "whole machine stalled" in second["cause"]
    # p99.9 of the reads is 28 ms, which must fit 60 % of the period 1.5 times: 70 ms.
    assert found["recommended_period_ms"] == 100
    assert found["holds"]


def test_a_bus_that_is_too_slow_for_the_period_is_found_and_a_longer_one_recommended(tmp_path):
    options = "--period", "100ms", "--duration", "4s", "--set", "site.links.rs485.baud=9600"

    done = gridbeat_hil("profile", *options, "--load", "--out", tmp_path, "--json")

    found = json.loads(done.stdout)["profile"]
    # Two reads of 53 and 18 registers alone are 168 bytes of 10 bits: 175 ms at 9600 baud.
    assert 175 < found["wire_ms"]["rs485"] < 300
    assert not found["holds"]
    assert found["recommended_period_ms"] >= 500
    assert found["floor"]["ticks"] == pytest.approx(40, abs=1)
    assert found["memory_mb"]["max"] > 20
    page = (tmp_path / "report.html").read_text()
    assert all(words in page for words in ("Does not hold", "Histogram", "Timeline"))
