"""The tick's side of the broker: orders go out and fills come in, and it waits for neither."""

import json
import time
from collections import deque
from dataclasses import asdict
from pathlib import Path

from controller.control.book import Fill, Order
from controller.control.journal import Event
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State
from controller.runtime.child import Child
from controller.site.market import MarketSettings

_RESTART_S = 5.0
_CLOSE_S = 2.0


def market_feed(settings: MarketSettings, dry_run: bool) -> "BrokerFeed | NoMarket":
    if dry_run:
        return NoMarket("A dry run sends no orders")
    if settings.broker is None:
        return NoMarket("market.broker is not set")
    return BrokerFeed(settings.broker, settings.patience_s)


class _Notices:
    def __init__(self) -> None:
        self._notices: list[Event] = []

    def take_notices(self) -> list[Event]:
        notices, self._notices = self._notices, []
        return notices


class NoMarket(_Notices):
    """Refuses each order, so that no power flows for a trade that nobody has made."""

    def __init__(self, why: str) -> None:
        super().__init__()
        self._why = why
        self._refusals: tuple[Fill, ...] = ()

    def before_tick(self, snapshot: Snapshot) -> None:
        if self._refusals:
            snapshot.fills += self._refusals
            self._refusals = ()

    def after_tick(self, snapshot: Snapshot, decision: Decision, state: State) -> None:
        if decision.orders:
            self._refusals = tuple(Fill(order.key, 0.0) for order in decision.orders)
            if self._why:
                message = f"{self._why}, so each order counts as refused."
                self._notices.append(Event("warning", "market", "no-broker", message))
                self._why = ""

    def close(self) -> None:
        pass


class BrokerFeed(_Notices):
    """An order that is lost with the broker's process is sent again by the book."""

    def __init__(self, path: Path, patience_s: float) -> None:
        super().__init__()
        self._opening = _line({"broker": str(path.absolute())})
        self._patience_s = patience_s
        self._unsent: deque[Order] = deque()
        self._awaited: set[str] = set()  # keys, the unsent included
        self._heard_s = 0.0  # of the process, or of its start or end
        self._has_problem = False
        self._child: Child | None = None
        self._start()

    def before_tick(self, snapshot: Snapshot) -> None:
        if (child := self._child) is None:
            return
        for message in child.receive():
            self._heard_s = time.monotonic()
            self._awaited.discard(message.get("key"))
            if "problem" in message:
                self._complain(message["problem"])
            elif message["power_kw"] is not None:
                snapshot.fills += (Fill(message["key"], message["power_kw"]),)
                self._recover()
        if not child.is_alive:
            self._lose("Its process has ended")
        elif self._awaited and time.monotonic() - self._heard_s > self._patience_s:
            self._lose(f"It has not returned within {self._patience_s:g} s, and is started again")

    def after_tick(self, snapshot: Snapshot, decision: Decision, state: State) -> None:
        for order in decision.orders:
            if not self._awaited and self._child is not None:
                self._heard_s = time.monotonic()
            if order.key not in self._awaited:
                self._awaited.add(order.key)
                self._unsent.append(order)
        if self._child is None and self._unsent and time.monotonic() - self._heard_s >= _RESTART_S:
            self._start()
        if (child := self._child) is not None and child.flush():
            while self._unsent and child.offer(_line(asdict(self._unsent[0]))):
                self._unsent.popleft()

    def close(self) -> None:
        if self._child is not None:
            self._child.close(_CLOSE_S)

    def _start(self) -> None:
        self._heard_s = time.monotonic()
        try:
            self._child = Child("controller.runtime.broker.process")
        except OSError as error:
            self._lose(f"Its process cannot start ({error.strerror})")
        else:
            self._child.offer(self._opening)

    def _lose(self, problem: str) -> None:
        if self._child is not None:
            self._child.close(0.0)
        self._child, self._heard_s = None, time.monotonic()
        self._unsent.clear()
        self._awaited.clear()
        self._complain(problem)

    def _complain(self, problem: str) -> None:
        if not self._has_problem:
            self._has_problem = True
            message = f"{problem}. Orders without an answer are sent again."
            self._notices.append(Event("alarm", "broker", "broker", message))

    def _recover(self) -> None:
        if self._has_problem:
            self._has_problem = False
            self._notices.append(Event("info", "broker", "broker-cleared", "It answers again."))


def _line(message: object) -> bytes:
    return json.dumps(message).encode() + b"\n"
