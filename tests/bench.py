"""Running the bench from a test."""

import csv
import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

GRIDBEAT = [sys.executable, "-P", "-m", "controller"]
GRIDBEAT_HIL = [sys.executable, "-P", "-m", "hil"]


def gridbeat(*arguments, **options):
    return _run(GRIDBEAT, arguments, options)


def gridbeat_hil(*arguments, **options):
    return _run(GRIDBEAT_HIL, arguments, options)


def _run(program, arguments, options):
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def write_yaml(path, document):
    path.write_text(yaml.safe_dump({"version": 1, **document}, sort_keys=False))
    return path


def wait_for(condition, longest_s=60):
    give_up_s = time.monotonic() + longest_s
    while not (result := condition()):
        assert time.monotonic() < give_up_s, "waited in vain"
        time.sleep(0.05)
    return result


@dataclass
class Result:
    """A finished run. `series` is the plant's truth, indexed by seconds."""

    folder: Path
    summary: dict
    series: pd.DataFrame

    def during(self, first_s, last_s):
        """The ticks that start from `first_s` up to, but not at, `last_s`."""
        rows = self.series[(self.series.index >= first_s) & (self.series.index < last_s)]
        assert len(rows)
        return rows

    def error_kw(self, first_s, last_s):
        rows = self.during(first_s, last_s)
        return (rows.response_kw - rows.request_kw).abs().max()

    def events(self, kind, source=None):
        return [
            event
            for event in self.summary["events"]
            if event["kind"] == kind and source in (None, event["source"])
        ]


def play(folder, command="run", **scenario):
    """Runs a scenario that extends `regd` unless it says otherwise."""
    folder.mkdir(exist_ok=True)
    path = write_yaml(folder / "scenario.yaml", {"extends": "regd", "expect": {}, **scenario})
    done = gridbeat_hil(command, path, "--out", folder / "out", "--json")
    assert done.returncode == 0, done.stderr
    return read_result(folder / "out")


def read_result(out):
    summary = json.loads((out / "summary.json").read_text())
    return Result(out, summary, pd.read_csv(out / "series.csv", index_col="time_s"))


def truth_of(server, site_file):
    """Ends a `serve` process, and returns what its plant did."""
    server.terminate()
    assert server.wait() == 0
    return pd.read_csv(site_file.with_name("series.csv"), index_col="time_s")


def ticks_in_history(site_file, *options):
    return list(csv.DictReader(gridbeat("export", site_file, *options).stdout.splitlines()))


def descendants(process_id):
    found = []
    for listing in Path(f"/proc/{process_id}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, listing.read_text().split()):
                found += [child, *descendants(child)]
    return found


def is_running(process_id):
    try:
        return "\nState:\tZ" not in Path(f"/proc/{process_id}/status").read_text()
    except OSError:
        return False
