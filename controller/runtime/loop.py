"""The tick loop: read, decide, write, record, wait."""

import gc
from time import perf_counter_ns

from controller.control.journal import Event
from controller.control.snapshot import Decision, Reading, Snapshot
from controller.control.state import State, Status
from controller.control.step import Controller
from controller.runtime.clock import Clock, Timing
from controller.runtime.equipment import Equipment
from controller.runtime.feeds import Feed
from controller.runtime.history.recorder import Recorder
from controller.runtime.log import EventLog
from controller.runtime.operator import OperatorLink
from controller.runtime.system import Watchdog

# Shares of the deadline.
READ_BUDGET = 0.6
_LEAST_WRITE_BUDGET = 0.2  # a tick that is late already must still send its setpoints

_COLLECT_S = 60.0
_CLOCK_STEP_S = 2.0


class TickLoop:
    def __init__(
        self,
        controller: Controller,
        equipment: Equipment,
        clock: Clock,
        recorder: Recorder,
        feeds: list[Feed],
        operator: OperatorLink | None,
        log: EventLog,
        deadline_s: float,
    ) -> None:
        self._controller = controller
        self._equipment = equipment
        self._clock = clock
        self._recorder = recorder
        self._feeds = feeds
        self._operator = operator
        self._log = log
        self._deadline_s = deadline_s
        self._watchdog = Watchdog()
        self._collected_s = 0.0
        self._wall_offset_s: float | None = None

    def run(self, state: State) -> None:
        """Ticks until a shutdown has run its course."""
        clock = self._clock
        # Garbage is collected between ticks, and never among the objects of start-up.
        gc.collect()
        gc.freeze()
        gc.disable()
        clock.start()
        self._watchdog.ready()
        while state.status is not Status.OFF:
            self._equipment.idle(clock.due_s, clock.is_interrupted)
            clock.begin_tick()
            snapshot, decision, timing = self._tick(state)
            events = [*self._notices(snapshot), *decision.events]
            self._recorder.record(snapshot, decision, timing, events, state)
            for feed in self._feeds:
                feed.after_tick(snapshot, decision, state)
            if self._operator:
                self._operator.record(snapshot, decision, timing, events, state)
            self._log.write(snapshot.utc_s, events)
            self._watchdog.alive(decision.status)
            clock.end_tick(decision, timing, events)
            if snapshot.time_s - self._collected_s >= _COLLECT_S:
                self._collected_s = snapshot.time_s
                gc.collect()

    def _tick(self, state: State) -> tuple[Snapshot, Decision, Timing]:
        clock, deadline_s = self._clock, self._deadline_s
        late_s = clock.now_s() - clock.due_s
        started_ns = perf_counter_ns()
        readings = self._equipment.read(READ_BUDGET * deadline_s)
        snapshot = self._snapshot(readings)
        read_ns = perf_counter_ns()
        decision = self._controller.step(state, snapshot)
        decided_ns = perf_counter_ns()
        until_s = max(clock.due_s + deadline_s, clock.now_s() + _LEAST_WRITE_BUDGET * deadline_s)
        acknowledged = self._equipment.write(decision, until_s)
        ended_ns = perf_counter_ns()

        missed = not acknowledged or late_s + (ended_ns - started_ns) / 1e9 > deadline_s
        solve_ns = self._controller.solve_ns
        timing = Timing(
            late_us=round(late_s * 1e6, 1),
            read_us=(read_ns - started_ns) / 1e3,
            decide_us=(decided_ns - read_ns) / 1e3,
            solve_us=solve_ns / 1e3 if solve_ns else None,
            write_us=(ended_ns - decided_ns) / 1e3,
            tick_us=(ended_ns - started_ns) / 1e3,
            misses=missed + clock.skipped,
        )
        return snapshot, decision, timing

    def _snapshot(self, readings: dict[str, Reading]) -> Snapshot:
        clock = self._clock
        snapshot = Snapshot(clock.due_s - clock.origin_s, clock.utc_s(), readings)
        commands, clock.commands = clock.commands, []  # a signal may add one at any moment
        snapshot.commands, snapshot.fills, clock.fills = tuple(commands), tuple(clock.fills), []
        if self._operator:
            self._operator.before_tick(snapshot)
        for feed in self._feeds:
            feed.before_tick(snapshot)
        return snapshot

    def _notices(self, snapshot: Snapshot) -> list[Event]:
        """What is worth telling, but no part of a decision."""
        notices = [*self._equipment.new_nameplates(), *self._recorder.take_notices()]
        for feed in self._feeds:
            notices += feed.take_notices()
        if self._operator:
            notices += self._operator.take_notices()
        offset_s = snapshot.utc_s - (
            self._clock.now_s() if self._clock.is_real else snapshot.time_s
        )
        step_s = 0.0 if self._wall_offset_s is None else offset_s - self._wall_offset_s
        self._wall_offset_s = offset_s
        if abs(step_s) > _CLOCK_STEP_S + self._clock.period_s:
            message = f"The wall clock stepped by {step_s:+.0f} s. Ticks do not follow it."
            notices.append(Event("warning", "clock", "clock-step", message))
        return notices
