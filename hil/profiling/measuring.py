"""A run with the machine's floor and the tick process's memory measured beside it."""

import asyncio
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from controller.runtime.lock import running_process
from hil.profiling.company import EmptyLoop, load
from hil.runners.over_wire import run_over_wire
from hil.runners.run import Run
from hil.wire.bench import HISTORY_FILE
from hil.world import Array


@dataclass(frozen=True)
class Beside:
    floor_due_s: Array  # from the run's start
    floor_late_us: Array
    memory_mb: list[float]  # resident, sampled evenly in real time
    loaded_cores: int


def measure(run: Run, out: Path, *, loaded: bool = False, realtime: bool = True) -> Beside:
    site, show_progress = run.setup.site, run.on_progress
    memory_mb: list[float] = []

    def on_progress(tick: int) -> None:
        show_progress(tick)
        if run.timing_us and not run.has_ended:  # the controller is up, and holds its lock
            memory_mb.extend(_resident_mb(running_process(out / HISTORY_FILE)))

    run.on_progress = on_progress
    floor = EmptyLoop(site.period_s, site.tick.priority)
    try:
        with load(site.tick.cpu) if loaded else nullcontext(0) as loaded_cores:
            asyncio.run(run_over_wire(run, out, realtime))
    finally:
        due_s, late_s = np.array(floor.finish()).reshape(-1, 2).T
    due_s = due_s - run.started_s
    ticks = min(run.world.tick, run.setup.traces.ticks)
    during = (due_s >= 0) & (due_s < ticks * site.period_s)
    return Beside(due_s[during], late_s[during] * 1e6, memory_mb, loaded_cores)


def _resident_mb(process_id: int | None) -> list[float]:
    with suppress(OSError):
        lines = Path(f"/proc/{process_id}/status").read_text().splitlines()
        return [int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith("VmRSS")]
    return []
