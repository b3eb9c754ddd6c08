"""The setting that a refusal suggests is pasted back in, and must settle it."""

import re
import shlex

import pytest

from controller.errors import InputError
from controller.series.reader import read_series
from controller.series.source import SeriesSource
from controller.site.document import Document
from hil.scenario.loading import load_scenario

SIGNALS = {
    "step": "regd\n0.5\n-0.25\n",
    "column": "time,RegD [a]: $1,RegD #2\n00:00:00,0.5,0\n00:00:02,-0.25,0\n",
    "unit": "time,regd\n00:00:00,50\n00:00:02,-25\n",
    "date_order": "time,regd\n01/02/2025 00:00:00,0.5\n01/02/2025 00:00:02,-0.25\n",
    "text_as_gaps": "time,regd\n0:00:00,0.5\n0:00:02,-0.25\n0:00:04,off\n0:00:06,0\n",
    "where": """time,Res. name (long),regd
00:00:00,A: 1's,0.5
00:00:00,B,0
00:00:02,A: 1's,-0.25
00:00:02,B,0
""",
}


@pytest.fixture(params=SIGNALS)
def signal(request, tmp_path):
    (tmp_path / "signal.csv").write_text(SIGNALS[request.param])
    return tmp_path / "signal.csv"


def test_a_trace_names_a_set_option(signal):
    with pytest.raises(InputError) as refused:
        load_scenario("regd", [str(signal)])
    suggested = re.search(r"--set ('.*'|\S*\w)", str(refused.value))[1]

    setup = load_scenario("regd", [str(signal)], shlex.split(suggested))

    assert setup.traces.values["regulation"][:2].tolist() == [0.5, -0.25]


def test_a_site_file_names_a_key(signal):
    with pytest.raises(InputError) as refused:
        read_series(SeriesSource(file=signal), "regulation")
    suggested = re.search(r"\{file: \.\.\..*\}", str(refused.value))[0]
    signal.with_name("source.yaml").write_text(suggested.replace("...", signal.name))

    source = Document.read(signal.with_name("source.yaml")).validate(SeriesSource)

    assert read_series(source, "regulation").values[:2].tolist() == [0.5, -0.25]
