"""What surrounds every run: its folder, Ctrl-C, progress and results."""

import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from controller.errors import InputError
from controller.runtime.lock import running_process
from controller.text import printable
from hil.results.summary import Summary
from hil.results.write import write_results
from hil.runners.run import Run
from hil.scenario.loading import Setup
from hil.wire.bench import HEADING, HISTORY_FILE, SITE_FILE

_REDRAW_S = 0.2
_PLAIN_LINE_S = 10.0


def conduct(
    setup: Setup, mode: str, out: Path, quiet: bool, runner: Callable[[Run], None]
) -> Summary:
    prepare_folder(out, setup, over_wire=mode != "simulate")
    run = Run(setup, mode, lambda _: None)
    with interruptible(run):
        synthetic = any(info.synthetic for info in setup.traces.infos)
        with progress(setup.name + " (synthetic)" * synthetic, "tick", quiet) as show:
            run.on_progress = lambda tick: show(tick, setup.traces.ticks)
            runner(run)
        return write_results(run.recording(), setup.scenario.expect, out)


def check_writable(option: str, path: Path) -> None:
    """A long run must not fail at its end, for a file that it could never have written."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except OSError as error:
        raise InputError(f"{option} {path}: {error.strerror}. Choose another file.") from None


def make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
        (probe := out / ".writable").touch()
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"--out {out}: {error.strerror}. Choose a folder that you can write to."
        ) from None


def prepare_folder(out: Path, setup: Setup, over_wire: bool) -> None:
    """Clears what an earlier run left, and refuses to overwrite what a user made."""
    site_file, history = out / SITE_FILE, out / HISTORY_FILE
    inputs = {source.file.resolve() for source in setup.scenario.traces.values()}
    make_folder(out)
    if (out / "series.csv").resolve() in inputs:
        raise InputError(f"--out {out}: its series.csv is this run's trace. Choose another.")
    if not over_wire:
        return
    is_ours = site_file.is_file() and site_file.read_bytes().startswith(HEADING.encode())
    if (site_file.exists() or history.exists()) and not is_ours:
        raise InputError(
            f"--out {out}: it holds a {SITE_FILE} or {HISTORY_FILE} that no bench run wrote. "
            "Choose another folder."
        )
    if running_process(history):
        raise InputError(f"--out {out}: a controller is running there. Choose another folder.")
    for path in (*out.glob(f"{HISTORY_FILE}*"), site_file):
        path.unlink(missing_ok=True)


@contextmanager
def interruptible(run: Run) -> Iterator[None]:
    """Ctrl-C and SIGTERM end the run in order, with the results so far."""

    def interrupt(*_: object) -> None:
        run.interrupted = True

    earlier = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def progress(label: str, noun: str, quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """Shows how many of how many are done: a bar on a terminal, a line now and then in a log."""
    label, console = printable(label), Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(
        *columns,
        TimeRemainingColumn(),
        console=console,
        auto_refresh=False,  # its thread would add jitter to the emulators
        transient=True,
        disable=quiet or not console.is_terminal,
    )
    task = bar.add_task(label, total=None)
    next_s = 0.0 if console.is_terminal else time.monotonic() + 1.0

    def show(done: int, total: int) -> None:
        nonlocal next_s
        if quiet or time.monotonic() < next_s:
            return
        next_s = time.monotonic() + (_REDRAW_S if console.is_terminal else _PLAIN_LINE_S)
        if console.is_terminal:
            bar.update(task, completed=done, total=total, refresh=True)
        else:
            print(f"{label}: {done / total:.0%}, {noun} {done} of {total}", file=sys.stderr)

    with bar if not bar.disable else nullcontext():
        yield show
