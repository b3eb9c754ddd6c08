"""What every way in shares: the site's present and past, and the gate to its tick."""

import asyncio
import errno
import os
import socket
from collections.abc import Callable
from typing import Any

from controller.control.journal import Event, Level
from controller.operator.earnings import Earnings, earnings_of
from controller.operator.gate import Gate
from controller.operator.past import Past
from controller.operator.status import Status, status_of
from controller.operator.today import Today
from controller.operator.view import View
from controller.site.operator import Address

RETRY_S = 3.0
_SETTLE_S = 10.0


class Station:
    def __init__(self, view: View, tell: Callable[[Any], None]) -> None:
        self.view = view
        self.gate = Gate(view, tell)
        self.past = Past(view)
        self.on_frame: list[Callable[[], None]] = []
        self._tell = tell
        self._today = Today(view)
        self._earnings = Earnings(currency=view.site.money.currency)
        self._status: Status | None = None
        self._problems: dict[str, str] = {}

    def take(self, frame: dict[str, Any]) -> None:
        earlier = self.view.sample
        self.view.take(frame)
        self._today.add([earlier, self.view.sample])
        self._status = None
        self.gate.on_frame()
        for listener in self.on_frame:
            listener()

    async def keep_books(self) -> None:
        """Starts from the history, so that a restart loses neither the score nor the earnings."""
        self._today.merge(await asyncio.to_thread(Today.recalled, self.view, self.past))
        while True:
            if len(samples := self._today.samples()) > 1:
                self._earnings = await asyncio.to_thread(earnings_of, self.view.site, samples)
            await asyncio.sleep(_SETTLE_S)

    def status(self) -> Status:
        """Built once a frame, however many ask."""
        view = self.view
        if self._status is None or self._status.stale != view.is_stale:
            self._status = status_of(view, self._today, self._earnings)
        self._status.age_s = round(view.age_s, 2)
        return self._status

    def tell(self, kind: str, message: str, level: Level = "info") -> None:
        self._tell({"event": Event(level, "operator", kind, message)})

    def alarm(self, kind: str, message: str) -> None:
        if self._problems.get(kind) != message:
            self._problems[kind] = message
            self.tell(kind, message, "alarm")

    def clear(self, kind: str, message: str) -> None:
        """Also ends an alarm that an earlier operator process raised."""
        self._problems.pop(kind, None)
        self.tell(f"{kind}-cleared", message)

    async def listen(self, kind: str, address: Address, key: str) -> socket.socket:
        """A port that cannot be had is an alarm, until it can."""
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        while True:
            try:
                listener = await asyncio.to_thread(socket.create_server, address, family=family)
            except OSError as error:
                why = "it is in use" if error.errno == errno.EADDRINUSE else _reason(error)
                self.alarm(
                    kind, f"{address} cannot be served: {why}. Control goes on. Check {key}."
                )
                await asyncio.sleep(RETRY_S)
            else:
                self.clear(kind, f"{address} is served now.")
                return listener


def _reason(error: OSError) -> str:
    number = error.errno or 0
    return os.strerror(number).lower() if number > 0 else "the host is unknown"
