"""The tick's side of the broker: orders go out and fills come in, and it waits for neither."""

from collections import deque
from pathlib import Path

from controller.control.book import Fill, Order
from controller.control.journal import Event
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State
from controller.runtime.child import SupervisedChild, json_line
from controller.site.market import MarketSettings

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
        opening = {"broker": str(path.absolute())}
        self._child = SupervisedChild("controller.runtime.broker.process", opening, patience_s)
        self._unsent: deque[Order] = deque()
        self._awaited: set[str] = set()  # keys, the unsent included
        self._has_problem = False
        self._child.revive()

    def before_tick(self, snapshot: Snapshot) -> None:
        for message in self._child.receive():
            self._awaited.discard(message.get("key"))
            if "problem" in message:
                self._complain(message["problem"])
            elif message["power_kw"] is not None:
                snapshot.fills += (Fill(message["key"], message["power_kw"]),)
                self._recover()
        if loss := self._child.loss():
            self._unsent.clear()
            self._awaited.clear()
            self._complain(f"Its process {loss}")

    def after_tick(self, snapshot: Snapshot, decision: Decision, state: State) -> None:
        for order in decision.orders:
            if order.key not in self._awaited:
                self._awaited.add(order.key)
                self._unsent.append(order)
        if self._awaited:
            self._child.revive()
            self._child.await_answer()
        while self._child.flush() and self._unsent:
            self._child.offer(json_line(self._unsent.popleft()))

    def close(self) -> None:
        self._child.close(_CLOSE_S)

    def _complain(self, problem: str) -> None:
        if not self._has_problem:
            self._has_problem = True
            message = f"{problem}. Orders without an answer are sent again."
            self._notices.append(Event("alarm", "broker", "broker", message))

    def _recover(self) -> None:
        if self._has_problem:
            self._has_problem = False
            self._notices.append(Event("info", "broker", "broker-cleared", "It answers again."))
