"""The tick's side of the operator process, which may be slow, flooded or dead.

    tick                              operator
    the opening                                               once
    a frame, at most ten a second     {"alive": true}
                                      {"command", "number"}   for the next tick
                                      {"observation", "source", "number"}
                                      {"event"}

A frame that finds the socket full is never made; what it would have told waits, within bounds,
for the next. All that must outlast the operator process, such as acknowledgements, is held here.
"""

import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from controller.control.journal import Event
from controller.control.overrides import Command
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State, Status
from controller.planning.plan import Observation, Plan
from controller.runtime.child import SupervisedChild, json_line
from controller.runtime.clock import Timing
from controller.site.installation import Installation, history_path

_FRAME_S = 0.09
_KEPT_S = 5.0
_PATIENCE_S = 60.0  # for an answer to a frame, before it counts as hung
_CLOSE_S = 3.0
_MOST_WAITING = 200
_CLEARED = "-cleared"


@runtime_checkable
class Planning(Protocol):
    """The feed that holds the plan."""

    plan: Plan | None

    def push(self, observation: Observation) -> None: ...


def address_path(history: Path) -> Path:
    """The file that holds the page's address, while the page is served."""
    return history.with_suffix(".address")


class OperatorLink:
    def __init__(
        self, path: Path, installation: Installation, feeds: Sequence[object], dry_run: bool
    ) -> None:
        site = installation.site
        self._history = history_path(path, site)
        self._planning = next((feed for feed in feeds if isinstance(feed, Planning)), None)
        opening = {
            "name": site.name or path.stem,
            "site": site.model_dump(mode="json", by_alias=True, exclude_none=True),
            "history": str(self._history),
            "links": {name: each.settings.link for name, each in installation.devices.items()},
            "dry_run": dry_run,
            "plans": self._planning is not None,
        }
        self._child = SupervisedChild("controller.operator.process", opening, _PATIENCE_S)
        self._units = list(site.storage)
        self._framed_s = self._kept_due_s = 0.0
        self._sent_plan: Plan | None = None
        self._taken = 0  # the number of the last message that a tick has taken
        self._ticks = self._misses = self._framed_misses = 0
        self._ticks_us: deque[float] = deque(maxlen=_MOST_WAITING)
        self._events: deque[tuple[float, Event]] = deque(maxlen=_MOST_WAITING)
        self._notices: list[Event] = []
        self._alarms: dict[tuple[str, str], dict[str, Any]] = {}
        self._forget_address()
        self._child.revive()

    def before_tick(self, snapshot: Snapshot) -> None:
        for message in self._child.receive():
            self._taken = message.get("number", self._taken)
            if "command" in message:
                snapshot.commands += (Command(**message["command"]),)
            elif "observation" in message and self._planning is not None:
                self._push(self._planning, Observation(**message["observation"]), message["source"])
            elif "event" in message:
                self._notice(Event(*message["event"]))
            else:
                self._notice(Event("info", "operator", f"process{_CLEARED}", "It runs again."))

    def record(
        self,
        snapshot: Snapshot,
        decision: Decision,
        timing: Timing,
        events: list[Event],
        state: State,
    ) -> None:
        self._ticks += 1
        self._misses += timing.misses
        self._ticks_us.append(timing.tick_us)
        if events or self._alarms:
            self._events.extend((snapshot.utc_s, event) for event in events)
            self._follow_alarms(snapshot, events, state)
        if loss := self._child.loss():
            self._note_loss(loss)
        self._child.revive()
        now_s = time.monotonic()
        if now_s - self._framed_s >= _FRAME_S or state.status is Status.OFF:
            self._child.await_answer()
            if self._child.flush():
                self._child.offer(json_line(self._frame(snapshot, decision, state)))
                self._framed_s, self._framed_misses = now_s, self._misses
                self._events.clear()
                self._ticks_us.clear()

    def take_notices(self) -> list[Event]:
        notices, self._notices = self._notices, []
        return notices

    def close(self) -> None:
        self._child.close(_CLOSE_S)
        self._forget_address()

    def _push(self, planning: Planning, seen: Observation, source: str) -> None:
        planning.push(seen)
        message = f"{len(seen.values)} values of {seen.feed} have come from {source}."
        self._notice(Event("info", "planner", "pushed", message))

    def _frame(self, snapshot: Snapshot, decision: Decision, state: State) -> dict[str, Any]:
        hearings = {"meter": state.grid.meter, "signal": state.signal}
        hearings |= {name: call.gateway for name, call in state.calls.items()}
        hearings |= {f"{name}.inverter": each for name, each in state.generation.inverters.items()}
        for name, unit in zip(self._units, state.units, strict=True):
            hearings |= {f"{name}.converter": unit.converter, f"{name}.bms": unit.bms}
        frame: dict[str, Any] = {
            "made_s": time.monotonic(),
            "time_s": snapshot.time_s,
            "utc_s": snapshot.utc_s,
            "readings": snapshot.readings,
            "doubts": {name: each.doubt for name, each in hearings.items() if each.doubt},
            "decision": decision,
            "phases": [unit.phase for unit in state.units],
            "overrides": state.overrides.active,
            "alarms": list(self._alarms.values()),
            "events": list(self._events),
            "ticks": self._ticks,
            "misses": self._misses,
            "missed": self._misses - self._framed_misses,
            "ticks_us": list(self._ticks_us),
            "taken": self._taken,
        }
        # It can be large, and all that matters at once comes with an event.
        if self._events or frame["made_s"] >= self._kept_due_s:
            frame["kept"], self._kept_due_s = state.kept, frame["made_s"] + _KEPT_S
        plan = self._planning.plan if self._planning else None
        if plan is not self._sent_plan:
            self._sent_plan = plan
            frame["plan"] = plan and vars(plan) | {"bids": [*map(asdict, plan.bids)]}
        return frame

    def _follow_alarms(self, snapshot: Snapshot, events: list[Event], state: State) -> None:
        """The step's alarms stand while its state has them; others until they are cleared."""
        alarms = self._alarms
        for level, source, kind, message in events:
            in_step = kind in state.alarms.get(source, ())
            if in_step or level == "alarm":
                alarms[source, kind] = {
                    **{"source": source, "kind": kind, "level": level, "message": message},
                    **{"since_utc_s": snapshot.utc_s, "acknowledged_by": None, "in_step": in_step},
                }
            elif kind.endswith(_CLEARED):
                alarms.pop((source, kind.removesuffix(_CLEARED)), None)
        for (source, kind), alarm in list(alarms.items()):
            if kind in state.alarms.get(source, ()):
                alarm["message"] = state.alarms[source][kind]
            elif alarm["in_step"]:
                del alarms[source, kind]
        for command in snapshot.commands:
            source, _, kind = command.target.rpartition("/")
            if command.kind == "acknowledge" and (source, kind) in alarms:
                alarms[source, kind]["acknowledged_by"] = command.source

    def _notice(self, event: Event) -> None:
        """An alarm is told once, and its end only if it stands."""
        kind = event.kind.removesuffix(_CLEARED)
        stands = (event.source, kind) in self._alarms
        for told in self._notices:
            if told.source == event.source and told.kind.removesuffix(_CLEARED) == kind:
                stands = told.level == "alarm"
        if stands if event.kind.endswith(_CLEARED) else not (stands and event.level == "alarm"):
            self._notices.append(event)

    def _note_loss(self, loss: str) -> None:
        """The next process knows nothing yet, and the address is no longer ours."""
        self._sent_plan, self._taken, self._kept_due_s = None, 0, 0.0
        self._forget_address()
        message = f"The operator process {loss}. Control goes on, and it is started again."
        self._notice(Event("alarm", "operator", "process", message))

    def _forget_address(self) -> None:
        with suppress(OSError):
            address_path(self._history).unlink()
