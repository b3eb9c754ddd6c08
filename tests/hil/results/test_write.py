import csv
import json

import numpy as np
import pandas as pd
import pytest

from hil.results.recording import Event, TraceInfo
from hil.results.terminal import print_summary
from hil.results.write import write_results
from tests.hil.recordings import make_recording


def test_the_figures_of_a_square_wave(tmp_path):
    summary = write_results(make_recording(ticks=3600), {"score.composite": ">= 0.9"}, tmp_path)

    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert summary["passed"]
    assert summary["score"]["precision"] == pytest.approx(0.8)
    # Two hours at 400 kW, half of them each way, with 59 reversals of 800 kW.
    assert summary["energy"] == pytest.approx(
        dict.fromkeys(["discharged_kwh", "charged_kwh", "import_kwh", "export_kwh"], 400)
        | {"loss_kwh": 1.5}
    )
    battery = summary["units"]["battery"]
    assert (battery["mileage_kw"], battery["cycles"]) == pytest.approx((59 * 800, 800 / 1200))
    assert battery["soc_min"] == pytest.approx(0.5 - 400 / 30 / 600, abs=1e-6)
    assert summary["wear"]["first_replacement_years"] == pytest.approx(2000 / (8 * 365))
    assert summary["timing"]["tick_us"] == pytest.approx(
        {"p50": 1050, "p99": 1099, "p99_9": 1100, "max": 1100}, abs=1
    )
    assert summary["timing"]["speed"] == pytest.approx(7200 / 7)


def test_the_busiest_unit_is_replaced_first(tmp_path):
    recording = make_recording(names=("idle", "busy", "calm"))
    recording.columns["idle_kw"] *= 0
    recording.columns["busy_kw"] *= 2
    summary = write_results(recording, {}, tmp_path)
    assert summary["wear"]["first_replacement_unit"] == "busy"
    assert summary["units"]["idle"]["replacement_years"] is None


def test_series_are_rounded_and_gaps_are_empty(tmp_path):
    recording = make_recording(ticks=2)
    recording.columns["request_kw"][:] = np.nan, 1 / 3
    recording.columns["grid_kw"][:] = -1e-9, 1234567.125
    write_results(recording, {}, tmp_path)
    assert (tmp_path / "series.csv").read_bytes() == (
        b"time_s,request_kw,base_kw,response_kw,grid_kw,battery_kw,battery_soc\n"
        b"0,,0,400,0,400,0.49963\n"
        b"2,0.3333,0,400,1234567.125,400,0.499259\n"
    )


def test_unit_names_stay_text_in_a_spreadsheet(tmp_path):
    write_results(make_recording(ticks=2, names=("=1+1", 'a,"b"', "nan")), {}, tmp_path)
    header = next(csv.reader((tmp_path / "series.csv").read_text().splitlines()))
    assert header[5::2] == ["'=1+1_kw", 'a,"b"_kw', "nan_kw"]


@pytest.mark.parametrize("ticks", [0, 1, 3])
def test_an_early_interruption_keeps_what_there_is(tmp_path, capsys, ticks):
    recording = make_recording(ticks, ending="interrupted", wall_s=0.0)
    summary = write_results(recording, {}, tmp_path)
    print_summary(summary, tmp_path)
    assert (summary["passed"], summary["score"]) == (False, None)
    assert len(pd.read_csv(tmp_path / "series.csv")) == ticks
    assert "Interrupted" in capsys.readouterr().out
    assert "Interrupted" in (tmp_path / "report.html").read_text()


def test_a_site_without_regulation_has_no_score(tmp_path):
    summary = write_results(make_recording(regulation_kw=None), {"score.delay": "> 0"}, tmp_path)
    assert (summary["score"], summary["passed"]) == (None, False)


def test_a_thousand_units_make_a_small_report(tmp_path):
    recording = make_recording(ticks=300, names=[f"unit{n}" for n in range(1000)])
    summary = write_results(recording, {"units.unit999.cycles": "> 0"}, tmp_path / "many")
    write_results(make_recording(ticks=300), {}, tmp_path / "one")
    many, one = ((tmp_path / name / "report.html").stat().st_size for name in ("many", "one"))
    assert summary["passed"]
    assert many - one < 100_000
    assert pd.read_csv(tmp_path / "many/series.csv").shape == (300, 2005)


def test_further_sections_become_strict_json_and_can_be_expected(tmp_path):
    extra = {"safety": {"breaches": np.int64(2), "worst_kw": np.nan}}
    summary = write_results(make_recording(9, extra=extra), {"safety.breaches": "== 2"}, tmp_path)
    assert summary["safety"] == {"breaches": 2, "worst_kw": None}
    assert summary["passed"]


def test_events_are_counted(tmp_path):
    events = [Event(0, "info", "site", "start", ""), *[Event(2, "alarm", "bms", "lost", "")] * 2]
    summary = write_results(make_recording(9, events=events), {}, tmp_path)
    assert (summary["event_counts"], summary["alarms"]) == ({"lost": 2, "start": 1}, 2)


def test_the_terminal_names_failures_last_words_and_synthetic_traces(tmp_path, capsys):
    recording = make_recording(
        scenario="[/red] :smile:",
        traces=[TraceInfo("regulation", "synthetic", True, None, ())],
        ending="controller died",
        last_words="KeyError: [bold]",
    )
    print_summary(write_results(recording, {"score.precision": ">= 0.9"}, tmp_path), tmp_path)
    printed = capsys.readouterr().out
    assert printed.startswith("Failed  The controller died after 1 h 10 min.")
    assert "score.precision is 0.8; expected >= 0.9." in printed
    assert "[/red] :smile:" in printed
    assert "KeyError: [bold]" in printed
    assert "synthetic regulation trace" in printed
    assert str(tmp_path / "report.html") in printed
