from datetime import UTC, datetime

import numpy as np

from controller.report.plots import Plot
from hil.report.run import run_page
from hil.results.recording import Event, FaultSpan
from hil.results.summary import summarise
from tests.hil.recordings import make_recording


def sections_of(recording):
    page = run_page(recording, summarise(recording, {}))
    return {section.title: section.blocks for section in page.sections}


def plots_in(blocks):
    return {block.title: block.figure for block in blocks if isinstance(block, Plot)}


def test_grid_power_is_plotted_where_there_is_a_load():
    recording = make_recording()
    assert "Grid power" not in plots_in(sections_of(recording)["Service"])
    recording.columns["load_kw"] = np.full(recording.ticks, 300.0)
    figure = plots_in(sections_of(recording)["Service"])["Grid power"]
    assert [trace["name"] for trace in figure["data"]] == ["grid", "load"]


def test_an_endless_fault_is_shaded_to_the_end_of_the_run():
    recording = make_recording(faults=[FaultSpan(600, None, "meter", "silent")])
    figure = plots_in(sections_of(recording)["Service"])["Request and response"]
    [band] = figure["layout"]["shapes"]
    assert (band["x0"][11:19], band["x1"][11:19]) == ("00:10:00", "01:10:00")


def test_an_alarm_is_not_buried_by_routine_and_shows_the_sites_time():
    events = [Event(0, "info", "site", "start", "")] * 2000 + [
        Event(90, "alarm", "bms", "lost", "")
    ]
    recording = make_recording(events=events, start=datetime(2020, 7, 16, 12, tzinfo=UTC))
    sections = sections_of(recording)
    assert [row[0] for row in sections["Alarms and warnings"][0].rows] == ["08:01:30"]
    assert "500 of 2,000" in sections["Routine events"][0].note


def test_the_command_repeats_the_runs_options():
    recording = make_recording(mode="realtime", settings=("expect.score.delay=> 0.9",))
    assert sections_of(recording)["Repeating this run"][0].text == (
        "gridbeat-hil run square --realtime --trace regulation=square.csv --duration 4200s "
        "--set 'expect.score.delay=> 0.9'"
    )
