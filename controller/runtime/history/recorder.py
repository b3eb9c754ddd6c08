"""The tick's side of the history: a bounded ring of records that the writer has yet to store."""

import time
import uuid
from collections import deque
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from controller.control.journal import Event
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import Kept, State, Status
from controller.errors import InputError
from controller.runtime.child import SupervisedChild, json_line
from controller.runtime.clock import Timing
from controller.runtime.history import store
from controller.site.schema import Site
from firmware_bridge.device import Device

_RING_BYTES = 8_000_000
_CHECKPOINT_S = 60.0
_PATIENCE_S = 30.0  # beyond the flush time, before a silent writer counts as dead
_CLOSE_S = 10.0
# Events that go to the disk at once.
_MUST_LAST = ("stop", "stopped", "take-out", "latched", "resume", "filled", "awarded")


class Recorder:
    """In real time it never waits. On a simulated clock it waits for the writer to keep up."""

    def __init__(
        self, path: Path, site: Site, devices: Mapping[str, Device], dry_run: bool, is_real: bool
    ) -> None:
        self._path = path
        self._devices = devices
        self._dry_run = dry_run
        self._is_real = is_real
        opening = {
            "token": uuid.uuid4().hex,
            "version": version("gridbeat"),
            "dry_run": dry_run,
            "site": site.model_dump(mode="json", by_alias=True, exclude_none=True),
            "path": str(path),
            "max_mb": site.history.max_mb,
            "flush_s": site.history.flush_s,
        }
        patience_s = site.history.flush_s + site.period_s + _PATIENCE_S
        self._writer = SupervisedChild("controller.runtime.history.writer", opening, patience_s)
        self._sent: deque[tuple[int, bytes]] = deque()
        self._unsent: deque[tuple[int, bytes]] = deque()
        self._bytes = 0
        self._number = -1
        self._checkpoint_s = 0.0
        self._problem = ""
        self._notices: list[Event] = []

    def recall(self) -> Kept:
        """What the last run kept. The devices get their write budgets back."""
        if not self._path.is_file():
            return Kept()
        try:
            with store.reading(self._path) as database:
                for name, spent in store.recall(database, "flash_writes", {}).items():
                    if name in self._devices:
                        self._devices[name].budget.spent = spent
                return TypeAdapter(Kept).validate_python(store.recall(database, "control", {}))
        except store.ForeignHistory:
            raise
        except (InputError, ValidationError) as error:
            message = f"Latches and counters of the last run are unknown. {error}"
            self._notices.append(Event("warning", "history", "not-recalled", message))
            return Kept()

    def begin(self, state: State) -> None:
        self._add({"number": -1, "state": state, "urgent": True})

    def record(
        self,
        snapshot: Snapshot,
        decision: Decision,
        timing: Timing,
        events: list[Event],
        state: State,
    ) -> None:
        self._number += 1
        record: dict[str, Any] = {
            "number": self._number,
            "snapshot": snapshot,
            "decision": decision,
            "timing": timing._asdict(),
            "events": events,
        }
        urgent = state.status is Status.OFF or any(event.kind in _MUST_LAST for event in events)
        urgent = urgent or bool(decision.orders)
        if urgent or snapshot.time_s - self._checkpoint_s >= _CHECKPOINT_S:
            self._checkpoint_s = snapshot.time_s
            record |= {"state": state, "urgent": urgent, "kept": self._to_keep(state)}
        self._add(record)

    def take_notices(self) -> list[Event]:
        notices, self._notices = self._notices, []
        return notices

    def close(self) -> None:
        if self._unsent:
            self._writer.revive(at_once=True)
        give_up_s = time.monotonic() + _CLOSE_S
        while self._is_behind() and time.monotonic() < give_up_s:
            self._wait_for_writer()
        self._writer.close(_CLOSE_S)

    def _to_keep(self, state: State) -> dict[str, Any]:
        if self._dry_run:
            return {}
        spent = {name: d.budget.spent for name, d in self._devices.items() if d.budget.spent}
        return {"control": state.kept, "flash_writes": spent}

    def _add(self, record: dict[str, Any]) -> None:
        line = json_line(record)
        self._unsent.append((record["number"], line))
        self._bytes += len(line)
        while self._bytes > _RING_BYTES and len(self._sent) + len(self._unsent) > 1:
            self._bytes -= len((self._sent or self._unsent).popleft()[1])
        self._exchange()
        while not self._is_real and self._is_behind():
            self._wait_for_writer()

    def _exchange(self) -> None:
        writer = self._writer
        writer.revive()
        writer.await_answer()
        while self._unsent and writer.offer(self._unsent[0][1]):
            self._sent.append(self._unsent.popleft())
        for message in writer.receive():
            if "problem" in message:
                writer.drop()
                self._take_back(message["problem"])
            else:
                self._acknowledge(message["stored"])
        if loss := writer.loss():
            self._take_back(f"its writer {loss}")

    def _acknowledge(self, number: int) -> None:
        while self._sent and self._sent[0][0] <= number:
            self._bytes -= len(self._sent.popleft()[1])
        if self._problem:
            self._problem = ""
            self._notices.append(
                Event("info", "history", "history-cleared", "It is written again.")
            )

    def _take_back(self, problem: str) -> None:
        """All that a lost writer has not acknowledged goes to the next one."""
        self._unsent, self._sent = self._sent + self._unsent, deque()
        if not self._problem:
            message = f"{self._path} is not being written: {problem}. Control goes on."
            self._notices.append(Event("alarm", "history", "history", message))
        self._problem = problem

    def _is_behind(self) -> bool:
        return self._writer.is_running and (not self._writer.flush() or bool(self._unsent))

    def _wait_for_writer(self) -> None:
        self._writer.wait(1.0, to_send=True)
        self._exchange()
