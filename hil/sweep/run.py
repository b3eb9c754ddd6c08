"""Runs a scenario over a grid of settings, and takes up where an earlier sweep stopped."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from controller.errors import InputError
from hil.results.summary import Summary
from hil.runners.conduct import make_folder
from hil.sweep.grid import Axis, cases_of
from hil.sweep.job import Job, Packer
from hil.sweep.table import NOT_RUN, Outcome, rows_of, write_table
from hil.sweep.workers import on_cluster, on_cores

TABLE_FILE = "sweep.csv"
_CASES_FOLDER = "cases"


class Interrupted(KeyboardInterrupt):
    def __init__(self, outcomes: list[Outcome]) -> None:
        self.outcomes = outcomes


def sweep(
    scenario: str | Path,
    vary: Mapping[str, Axis],
    out: Path,
    *,
    traces: Sequence[str] = (),
    settings: Sequence[str] = (),
    duration_s: float | None = None,
    over_wire: bool = False,
    cores: int | None = None,
    cluster: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Outcome]:
    """Runs every combination that `out` does not hold yet, and writes sweep.csv there.

    `traces` and `settings` are written as for --trace and --set. `rows_of` makes a table of the
    result. A case that fails has an `error`; if none is even valid, InputError is raised.
    """
    cases, packer = cases_of(vary), Packer(str(scenario), over_wire)
    settings = [*settings, *([f"duration={duration_s}"] if duration_s else [])]
    packed: list[Job | str] = []
    for case in cases:
        try:
            packed.append(packer.pack([*traces, *case.traces], [*settings, *case.settings]))
        except InputError as error:
            packed.append(str(error))
    jobs = {job.fingerprint: job for job in packed if isinstance(job, Job)}
    if not jobs:
        raise InputError(packed[0] if packed else "Give each varied key a value.")

    make_folder(out)
    make_folder(store := out / _CASES_FOLDER)
    results: dict[str, Summary | str] = {
        name: summary for name in jobs if (summary := _stored(store / f"{name}.json"))
    }

    def outcomes() -> list[Outcome]:
        found = [j if isinstance(j, str) else results.get(j.fingerprint, NOT_RUN) for j in packed]
        return [
            Outcome(case, None, result) if isinstance(result, str) else Outcome(case, result)
            for case, result in zip(cases, found, strict=True)
        ]

    waiting = [job for name, job in jobs.items() if name not in results]
    running = on_cluster(waiting, cluster) if cluster else on_cores(waiting, cores)
    try:
        on_progress(len(results), len(jobs))
        with closing(running):
            for job, result in running:
                if not isinstance(result, str):  # a failure is tried again next time
                    (store / f"{job.fingerprint}.json").write_text(json.dumps(result))
                results[job.fingerprint] = result
                on_progress(len(results), len(jobs))
    except KeyboardInterrupt:
        raise Interrupted(outcomes()) from None
    write_table(rows_of(outcomes()), out / TABLE_FILE)
    return outcomes()


def _stored(path: Path) -> Summary | None:
    try:
        return dict(json.loads(path.read_text()))
    except (OSError, ValueError, TypeError):  # absent, or cut short by the interruption
        return None
