import json

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from controller.errors import InputError
from hil.commands.score import score
from hil.results.write import write_results
from tests.hil.recordings import make_recording

TIME_S = 2 * np.arange(3600)
WAVE = np.sin(TIME_S / 100)


def run(file, signal, response, *options):
    app = typer.Typer()
    app.command()(score)
    arguments = [str(file), "--signal", signal, "--response", response, *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def scored(*arguments):
    return json.loads(run(*arguments, "--json").stdout)["score"]


@pytest.fixture
def log(tmp_path):
    """Half of a 400 kW signal is delivered; both are logged in several units."""
    columns = {"time_s": TIME_S, "signal": WAVE, "asked": 400 * WAVE, "asked_mw": 0.4 * WAVE}
    columns |= {"half": WAVE / 2, "given": 200 * WAVE, "given_kw": 200 * WAVE, "given %": 50 * WAVE}
    pd.DataFrame(columns).round(7).to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


@pytest.mark.parametrize("period_s", [2.0, 0.5])
def test_a_runs_series_gives_its_own_score(tmp_path, period_s):
    recording = make_recording(ticks=8000, period_s=period_s)
    recording.columns["time_s"] = period_s * np.arange(8000)
    recording.columns["response_kw"] += np.random.default_rng(0).normal(0, 30, 8000)
    for gap in (slice(0, 50), slice(900, 1000), slice(7900, None)):
        recording.columns["request_kw"][gap] = np.nan
    summary = write_results(recording, {}, tmp_path)
    found = scored(tmp_path / "series.csv", "request_kw", "response_kw", "--capacity", "1000")
    assert found == summary["score"]


def test_a_golden_file_is_scored_as_it_is(shared_data):
    rows = pd.read_csv(shared_data / "golden/pjm_scores.csv", index_col=["excerpt", "response"])
    for response in ("late_20s", "zero"):
        found = scored(shared_data / "golden/pjm_2020-07-17.csv", "signal", response)
        expected = rows.loc[("2020-07-17", response), "reading_composite"]
        assert found["composite"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "arguments",
    [
        ("signal", "half"),
        ("signal", "given %"),
        ("asked", "given", "--capacity", "400"),
        ("asked_mw", "given_kw", "--capacity", "400"),
        ("signal", "given", "--capacity", "400"),
    ],
)
def test_units_are_brought_to_per_unit(log, arguments):
    found = scored(log, *arguments)
    assert found["precision"] == pytest.approx(0.5)
    assert found["mileage"] == pytest.approx(36 * 2 / np.pi, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("asked", "given"), "asked reaches .* not per unit.*--capacity"),
        (("signal", "given"), "given reaches .* not per unit"),
        (("asked_mw", "half"), "asked_mw is in MW.*--capacity"),
        (("asked", "given", "--capacity", "0.4"), "far beyond --capacity 0.4"),
        (("signal", "half", "--capacity", "400"), "remove --capacity"),
        (("signal", "half", "--capacity", "0"), "--capacity is 0"),
        (("signal", "hafl"), "half"),
        (("signal", "half", "--timezone", "Berlin"), "--timezone .*Europe/Berlin"),
        (("signal", "half", "--where", "a"), "COLUMN=VALUE"),
    ],
)
def test_bad_input_is_refused_with_its_fix(log, arguments, message):
    with pytest.raises(InputError, match=message):
        run(log, *arguments)


def test_the_readers_options_are_passed_on(tmp_path):
    plants = [
        pd.DataFrame({"plant": n, "u": WAVE, "y": k * WAVE}) for n, k in [("A", 1), ("B", 0.7)]
    ]
    pd.concat(plants).to_csv(tmp_path / "log.csv", index=False)
    found = scored(tmp_path / "log.csv", "u", "y", "--step", "4s", "--where", "plant=B")
    assert (found["precision"], len(found["hours"])) == (pytest.approx(0.7), 4)


def test_the_terminal_shows_the_score_and_its_hours(log):
    lines = run(log, "signal", "half").stdout.splitlines()
    assert lines[0].split()[:2] == ["Score", "0.833"]
    assert lines[-1].split()[:5] == ["1", "0.833", "1.000", "1.000", "0.500"]


def test_a_short_recording_has_no_score(log):
    pd.read_csv(log)[:200].to_csv(log, index=False)
    assert scored(log, "signal", "half") is None
    assert "ten minutes" in run(log, "signal", "half").stdout
