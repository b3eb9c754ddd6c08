"""Write the three files of a bench run."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from controller.report.page import write_page
from hil.report.run import run_page
from hil.results.recording import Recording
from hil.results.series import as_written, write_series
from hil.results.summary import Summary, summarise


def write_results(recording: Recording, expect: Mapping[str, str], out: Path) -> Summary:
    """Write series.csv, summary.json and report.html into `out`, and return the summary."""
    summary = write_figures(recording, expect, out)
    write_page(run_page(recording, summary), out / "report.html")
    return summary


def write_figures(recording: Recording, expect: Mapping[str, str], out: Path) -> Summary:
    """The summary is computed from the series as written, so that a reader can repeat it."""
    recording = replace(recording, columns=as_written(recording.columns))
    out.mkdir(parents=True, exist_ok=True)
    write_series(recording.columns, out / "series.csv")
    summary = summarise(recording, expect)
    (out / "summary.json").write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    return summary
