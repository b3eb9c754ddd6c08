"""All links side by side, in one thread."""

import os
import select
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from firmware_bridge.link import Link

_LONG_WAIT_S = 0.05


class Waiter(Protocol):
    """The passing of time, which a bench can take over."""

    def now_s(self) -> float: ...

    def wait(self, links: Sequence[Link], until_s: float) -> Sequence[Link]:
        """Returns the links that have bytes, as soon as one has or finishes opening."""


class RealWaiter:
    """Monotonic time. A byte on one of `wakers` ends a wait early."""

    def __init__(self) -> None:
        self.wakers: list[int] = []

    def now_s(self) -> float:
        return time.monotonic()

    def wait(self, links: Sequence[Link], until_s: float) -> Sequence[Link]:
        opening, listening = [], {}
        for link in links:
            if link.opening:
                opening.append(link)
            elif (descriptor := link.fileno()) >= 0:
                listening[descriptor] = link
        timeout_s = max(0.0, until_s - time.monotonic())
        if timeout_s > _LONG_WAIT_S:
            timeout_s *= 0.99  # Linux lets select overrun by 0.1 %; the caller waits out the rest
        ready = []
        for descriptor in select.select([*listening, *self.wakers], opening, (), timeout_s)[0]:
            if descriptor in listening:
                ready.append(listening[descriptor])
            else:
                os.read(descriptor, 4096)
        return ready


def pump(links: Sequence[Link], waiter: Waiter, until_s: float, done: Callable[[], bool]) -> bool:
    """Moves requests and replies until `done`, or until time is up. Returns whether it is done."""
    now_s = waiter.now_s()
    while True:
        wake_s = until_s
        for link in links:
            wake_s = min(wake_s, link.advance(now_s))
        if done():
            return True
        if now_s >= until_s:
            return False
        ready = waiter.wait(links, wake_s)
        now_s = waiter.now_s()
        for link in ready:
            link.receive(now_s)
