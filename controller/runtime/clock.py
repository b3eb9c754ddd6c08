"""When ticks are due. Deadlines are absolute and monotonic, so nothing accumulates or steps."""

import math
import time
from typing import NamedTuple

from controller.control.book import Fill
from controller.control.journal import Event
from controller.control.overrides import Command
from controller.control.snapshot import Decision
from firmware_bridge.bus import RealWaiter

_HURRIED_PERIOD_S = 0.25  # a shutdown does not wait out a long period


class Timing(NamedTuple):
    """Of one tick, in real microseconds."""

    late_us: float
    read_us: float
    decide_us: float
    solve_us: float | None
    write_us: float
    tick_us: float  # first request to last acknowledgement
    misses: int  # this deadline if it was missed, and those of the ticks skipped before it


class Clock(RealWaiter):
    """The wall clock's pace."""

    is_real = True
    is_bench = False

    def __init__(self, period_s: float) -> None:
        super().__init__()
        self.period_s = period_s
        self.origin_s = self.due_s = 0.0
        self.commands: list[Command] = []  # for the next tick
        self.fills: list[Fill] = []  # from a bench's market
        self.skipped = 0

    def start(self) -> None:
        self.origin_s = self.due_s = self.now_s()

    def begin_tick(self) -> None:
        """Called when the tick is due, or earlier if a command has come."""
        now_s = self.now_s()
        if self.is_interrupted():
            self.period_s = min(self.period_s, _HURRIED_PERIOD_S)
            self.due_s = min(self.due_s, now_s)
        self.skipped = max(0, math.floor((now_s - self.due_s) / self.period_s))
        self.due_s += self.skipped * self.period_s

    def end_tick(self, decision: Decision, timing: Timing, events: list[Event]) -> None:
        self.due_s += self.period_s

    def is_interrupted(self) -> bool:
        return bool(self.commands) and any(each.kind == "shutdown" for each in self.commands)

    def utc_s(self) -> float:
        return time.time()
