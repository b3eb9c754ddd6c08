"""The controller's end of the bench's clock channel: one JSON object a line.

    controller                        bench
    {"ready": true}                   {"origin_s", "utc_s"}     once
    {"tick": report}                  {"fills"}                 each tick; in real time, if ordered
                                      and {"disturbed", "end"}  in lockstep
    {"wait_s", "sent"}                {"now_s", "ready"}        in a disturbed lockstep tick

In lockstep, time stands still while a reply is on its way, so a slow machine changes nothing. While
a fault disturbs a wire, every wait goes through the bench, which alone knows what comes when.
"""

import json
import select
import socket
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from controller.control.book import Fill
from controller.control.journal import Event
from controller.control.overrides import Command
from controller.control.snapshot import Decision
from controller.runtime.clock import Clock, Timing
from firmware_bridge.link import Link

_DELIVERY_S = 1.0  # the longest that bytes announced by the bench are waited for


class BenchGone(Exception):
    """The bench has closed the clock channel."""


class BenchClock(Clock):
    """Real time, shared with the bench."""

    is_bench = True

    def __init__(self, period_s: float, descriptor: int) -> None:
        super().__init__(period_s)
        self._socket = socket.socket(fileno=descriptor)
        self._socket.set_inheritable(False)
        self._lines = self._socket.makefile("rb")
        self._origin_utc_s = 0.0

    def start(self) -> None:
        answer = self._ask({"ready": True})
        self.origin_s = self.due_s = answer["origin_s"]
        self._origin_utc_s = answer["utc_s"]

    def end_tick(self, decision: Decision, timing: Timing, events: list[Event]) -> None:
        message = {"tick": self._report(decision, timing, events)}
        if decision.orders:
            self.fills += [Fill(**fill) for fill in self._ask(message)["fills"]]
        else:
            self._tell(message)
        super().end_tick(decision, timing, events)

    def utc_s(self) -> float:
        return self._origin_utc_s + self.due_s - self.origin_s

    def _report(self, decision: Decision, timing: Timing, events: list[Event]) -> dict[str, Any]:
        return {
            "time_s": self.due_s - self.origin_s,
            "timing": timing,
            "fell_back": decision.fell_back,
            "events": events,
            "orders": [asdict(order) for order in decision.orders],
        }

    def _tell(self, message: dict[str, Any]) -> None:
        try:
            self._socket.sendall(json.dumps(message).encode() + b"\n")
        except OSError as error:
            raise BenchGone from error

    def _ask(self, message: dict[str, Any]) -> Any:
        self._tell(message)
        try:
            return json.loads(self._lines.readline())
        except (OSError, ValueError) as error:
            raise BenchGone from error


class LockstepClock(BenchClock):
    """Simulated time, which the bench advances when a tick is over."""

    is_real = False

    def __init__(self, period_s: float, descriptor: int) -> None:
        super().__init__(period_s, descriptor)
        self._now_s = 0.0
        self._ticks = 0
        self._disturbed = False
        self._last_report: dict[str, Any] | None = None

    def now_s(self) -> float:
        return self._now_s

    def begin_tick(self) -> None:
        answer = self._ask({"tick": self._last_report})
        self._now_s = self.due_s
        self._disturbed = answer["disturbed"]
        self.fills += [Fill(**fill) for fill in answer["fills"]]
        if answer["end"]:
            self.commands.append(Command("shutdown", "the bench"))

    def end_tick(self, decision: Decision, timing: Timing, events: list[Event]) -> None:
        self._last_report = self._report(decision, timing, events)
        self._ticks += 1
        self.due_s = self._ticks * self.period_s
        if decision.status == "off":
            self._tell({"tick": self._last_report})

    def is_interrupted(self) -> bool:
        return False

    def wait(self, links: Sequence[Link], until_s: float) -> Sequence[Link]:
        if opening := [link for link in links if link.opening]:
            select.select((), opening, (), _DELIVERY_S)
            return ()
        if self._disturbed:
            return self._wait_through_bench(links, until_s)
        awaited = [link for link in links if link.awaited is not None]
        if not awaited:
            self._now_s = max(self._now_s, until_s)
            return ()
        watched: list[Link | socket.socket] = [*awaited, self._socket]
        ready = select.select(watched, (), ())[0]
        if self._socket in ready:
            raise BenchGone
        return [link for link in awaited if link in ready]

    def _wait_through_bench(self, links: Sequence[Link], until_s: float) -> Sequence[Link]:
        sent = {link.name: link.requests_sent for link in links}
        answer = self._ask({"wait_s": until_s, "sent": sent})
        self._now_s = answer["now_s"]
        return [
            link
            for link in links
            if link.name in answer["ready"]
            and link.fileno() >= 0
            and select.select([link], (), (), _DELIVERY_S)[0]
        ]
