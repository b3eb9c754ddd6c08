"""The two paces of a run: the wall clock, and lockstep."""

import asyncio
import heapq
import itertools
import time
from collections.abc import Callable

from hil.scenario.faults import DISTURBING_KINDS
from hil.wire.wire import Wire
from hil.world import World


class WorldPace:
    """Moves the world, and lets the wires see each change of faults."""

    def __init__(self, world: World) -> None:
        self.wires: dict[str, Wire] = {}
        self._world = world
        self._faults: object = None

    def advance_to(self, time_s: float) -> None:
        self._world.advance_to(time_s)
        if self._faults is not self._world.active_faults:
            self._faults = self._world.active_faults
            for wire in self.wires.values():
                wire.notice_faults()


class RealPace(WorldPace):
    """The plant catches up whenever a request comes, and at each tick."""

    paces_bytes = True

    def __init__(self, world: World, speed: float = 1.0) -> None:
        super().__init__(world)
        self.speed = speed  # seconds of the plant in one of the wall clock
        self.origin_s: float | None = None  # until it is set, time stands still
        self.on_request: Callable[[], None] = lambda: None

    def catch_up(self) -> None:
        elapsed_s = 0.0 if self.origin_s is None else time.monotonic() - self.origin_s
        self.advance_to(max(0.0, elapsed_s * self.speed))

    def before_request(self) -> None:
        self.catch_up()
        self.on_request()

    def after_request(self) -> None:
        pass

    def later(self, link: str, delay_s: float, effect: Callable[[], None]) -> None:
        if delay_s:
            asyncio.get_running_loop().call_later(delay_s / self.speed, effect)
        else:
            effect()

    async def finish_tick(self, longest_s: float) -> None:
        assert self.origin_s is not None
        end_s = self.origin_s + (self._world.tick + 1) * self._world.period_s / self.speed
        await asyncio.sleep(min(end_s - time.monotonic(), longest_s))
        self.catch_up()


class LockstepPace(WorldPace):
    """In a disturbed tick every reply is held, and goes out when the controller waits for it."""

    paces_bytes = False

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self.disturbed = False
        self._now_s = 0.0
        self._held: list[tuple[float, int, str, Callable[[], None]]] = []
        self._order = itertools.count()
        self._progress = asyncio.Event()

    def begin_tick(self, tick: int) -> None:
        self._now_s = tick * self._world.period_s
        self.advance_to(self._now_s)
        faults = self._world.active_faults
        self.disturbed = bool(self._held) or any(f.kind in DISTURBING_KINDS for f in faults)

    def before_request(self) -> None:
        pass

    def after_request(self) -> None:
        self._progress.set()

    def later(self, link: str, delay_s: float, effect: Callable[[], None]) -> None:
        if self.disturbed:
            heapq.heappush(self._held, (self._now_s + delay_s, next(self._order), link, effect))
        else:
            effect()

    async def wait(self, until_s: float, sent: dict[str, int]) -> tuple[float, list[str]]:
        """Passes time up to the next reply, or `until_s`. Returns it, and the links with bytes."""
        while any(self.wires[link].requests < count for link, count in sent.items()):
            self._progress.clear()
            await self._progress.wait()
        self._now_s = max(self._now_s, min(until_s, self._held[0][0] if self._held else until_s))
        ready = []
        while self._held and self._held[0][0] <= self._now_s:
            _, _, link, effect = heapq.heappop(self._held)
            effect()
            ready.append(link)
        await asyncio.sleep(0)  # asyncio closes a socket on its next turn
        return self._now_s, ready
