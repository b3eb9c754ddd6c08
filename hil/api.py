"""The bench from Python."""

import asyncio
import json
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from controller.errors import InputError
from controller.site.document import Document
from controller.site.installation import load_site
from controller.terminal import duration_option_s
from controller.text import listing
from hil.results.expectations import checked_comparison, evaluate
from hil.results.recording import Recording
from hil.results.values import leaves
from hil.results.wording import verdict_of
from hil.results.write import write_results
from hil.runners.conduct import prepare_folder
from hil.runners.over_wire import run_on_rig
from hil.runners.rig import Rig
from hil.runners.run import Run
from hil.scenario.faults import Fault, check_fault
from hil.scenario.loading import Setup, load_scenario

__all__ = ["Bench", "InputError", "Result", "start"]

Time = float | str  # seconds, or text such as "10min"
_LOOK_S = 0.01


@dataclass(frozen=True)
class Result:
    """A finished run. `result["score.composite"]` is a value of its summary."""

    folder: Path
    summary: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return dict(leaves(self.summary))[key]

    def __repr__(self) -> str:
        verdict = verdict_of(self.summary)
        return f"<{' '.join((verdict.word + ':', verdict.reason, *verdict.details))}>"

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])

    @cached_property
    def series(self) -> pd.DataFrame:
        """series.csv, indexed by `time_s`."""
        return pd.read_csv(self.folder / "series.csv", index_col="time_s", dtype=float)

    def check(self, expect: Mapping[str, str | list[str]] | None = None) -> None:
        """Asserts that the run completed and met these expectations, or else its scenario's."""
        __tracebackhide__ = True
        results = self.summary["expectations"]
        if expect is not None:
            columns = {str(k): v.to_numpy() for k, v in self.series.reset_index().items()}
            checked = {key: checked_comparison(given) for key, given in expect.items()}
            results = evaluate(checked, self.summary, columns)
        problems = [result["message"] for result in results if not result["passed"]]
        if self.summary["ending"] != "complete":
            problems[:0] = verdict_of(self.summary).reason, self.summary["last_words"]
        if problems:
            raise AssertionError("\n".join([*problems, f"Report: {self.folder / 'report.html'}"]))


class Bench:
    """A run under way, in a thread of its own. `start` makes one."""

    def __init__(self, setup: Setup, rig: Rig, out: Path) -> None:
        self._out = out
        self._run = Run(setup, "realtime" if rig.realtime else "lockstep", lambda _: None)
        self._listening: Future[tuple[Path, asyncio.AbstractEventLoop]] = Future()
        self._result: Future[Result] = Future()
        rig = replace(rig, on_listening=self._on_listening)
        threading.Thread(target=self._perform, args=(rig,), daemon=True).start()
        while not (self._listening.done() or self._result.done()):
            time.sleep(_LOOK_S)
        if not self._listening.done():
            raise ConnectionError(self.result().summary["last_words"])
        self.site_file, self._loop = self._listening.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def time_s(self) -> float:
        """The plant's clock."""
        return self._run.world.surroundings.time_s

    def address(self, device: str) -> tuple[str, int]:
        """HOST:PORT or the serial port of a device such as `battery.converter`, and its unit ID."""
        served = load_site(self.site_file)
        if device not in served.devices:
            raise InputError(
                f"There is no device {device}. Choose {listing(served.devices, 'or')}."
            )
        settings = served.devices[device].settings
        link = served.site.links[settings.link]
        return str(link.tcp or link.serial), settings.unit

    def inject(self, target: str, kind: str, lasting: Time | None = None, **options: Any) -> float:
        """Begins a fault with the next tick, and returns that tick's time."""
        given = {"at": 0, "target": target, "kind": kind, "for": lasting, **options}
        fault = Document.of(given, "inject").validate(Fault)
        check_fault(
            Document.of({"faults": [given]}, "inject"), 0, fault, self._run.setup.installation
        )
        world, begins_s = self._run.world, Future[float]()

        def begin() -> None:
            at_s = max(fault.at, (world.tick + 1) * world.period_s)
            world.inject(fault.model_copy(update={"at": at_s}))
            begins_s.set_result(at_s)

        if not self._run.has_ended:
            self._loop.call_soon_threadsafe(begin)
        while not (begins_s.done() or self._run.has_ended):
            time.sleep(_LOOK_S)
        if not begins_s.done():
            raise AssertionError(f"The run is over, so no fault can begin: {self.result()}")
        return begins_s.result()

    def wait(self, duration: Time) -> None:
        """Returns after this much of the plant's time, or when the run ends."""
        until_s = self.time_s + duration_option_s("wait", str(duration))
        while self.time_s < until_s and not self._result.done():
            time.sleep(_LOOK_S)

    def result(self) -> Result:
        """Waits for the scenario's end."""
        return self._result.result()

    def stop(self) -> Result:
        """Ends the run now, and judges it as if the scenario had ended here."""
        self._run.interrupted = True
        return self.result()

    def _on_listening(self, site_file: Path) -> None:
        self._listening.set_result((site_file, asyncio.get_running_loop()))

    def _perform(self, rig: Rig) -> None:
        try:
            asyncio.run(run_on_rig(self._run, self._out, rig))
            recording = _as_complete(self._run.recording())
            summary = write_results(recording, self._run.setup.scenario.expect, self._out)
            self._result.set_result(Result(self._out, summary))
        except BaseException as error:
            self._run.end()
            self._result.set_exception(error)


def start(
    scenario: str | Path,
    out: str | Path,
    *,
    controller: str | None = None,
    realtime: bool = False,
    speed: float = 1.0,
    trace: str | Path | Sequence[str] = (),
    duration: Time | None = None,
    settings: Mapping[str, Any] | None = None,
    listen: Sequence[str] = (),
    capture: str | Path | None = None,
    connect_timeout: Time = 30,
    hang_timeout: Time | None = None,
    allow_real: bool = False,
) -> Bench:
    """Starts what `gridbeat-hil run` would, and returns once the emulators listen.

    The options are that command's; `settings` is --set. A `controller` implies real time.
    """

    def seconds(name: str, given: Time | None) -> float | None:
        return None if given is None else duration_option_s(name, str(given))

    setup = load_scenario(
        str(scenario),
        [str(trace)] if isinstance(trace, str | Path) else trace,
        [f"{key}={json.dumps(value, default=str)}" for key, value in (settings or {}).items()],
        seconds("duration", duration),
        allow_real,
    )
    rig = Rig(
        realtime=realtime or controller is not None,
        controller=controller,
        listen=listen,
        speed=speed,
        connect_s=seconds("connect_timeout", connect_timeout) if controller else None,
        hang_s=seconds("hang_timeout", hang_timeout),
        capture=Path(capture) if capture else None,
    )
    rig.check(setup)
    prepare_folder(Path(out), setup, over_wire=True)
    return Bench(setup, rig, Path(out))


def _as_complete(recording: Recording) -> Recording:
    """Only `stop` interrupts a run here. One that never began is still no pass."""
    is_stopped = recording.ending == "interrupted" and recording.ticks
    return replace(recording, ending="complete") if is_stopped else recording
