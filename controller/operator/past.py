"""The site's past: the history, and after it the ticks that are not yet written."""

import asyncio
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from controller.control.journal import Event
from controller.errors import InputError
from controller.operator.refusal import Busy
from controller.operator.view import View
from controller.runtime.history import samples, store
from controller.runtime.history.samples import Sample, Span

T = TypeVar("T")

_MOST_QUERIES = 16
_STEPS_S = (0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400)


class Past:
    """Without a readable history, which has its own alarm, the latest ticks are all there is."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._threads = ThreadPoolExecutor(2)
        self._queries = 0

    async def in_turn(self, query: Callable[[], T]) -> T:
        """Runs a query beside the event loop, which must stay free for a stop."""
        if self._queries >= _MOST_QUERIES:
            raise Busy("Too many queries of the history are waiting. Try again in a moment.")
        self._queries += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, query)
        finally:
            self._queries -= 1

    def step_s(self, span_s: Span, most_rows: int) -> float:
        """The shortest round step at which a span fits; 0 is every tick."""
        least_s = (span_s[1] - span_s[0]) / most_rows
        if least_s <= self._view.site.period_s:
            return 0.0
        return next((step_s for step_s in _STEPS_S if step_s >= least_s), least_s)

    def samples(self, span_s: Span, every_s: float, each: int = 1) -> Iterator[Sample]:
        recent = self._view.samples.copy()
        stored_s, slot = -math.inf, None
        with suppress(InputError), store.reading(self._view.opening.history) as database:
            for sample in samples.read_samples(database, span_s, every_s, each):
                slot = sample.utc_s // every_s if every_s else None
                yield sample
            stored_s = samples.last_stored_utc_s(database)
        for sample in recent:
            if sample.utc_s > stored_s and span_s[0] <= sample.utc_s < span_s[1]:
                if not every_s or each > 1 or sample.utc_s // every_s != slot:
                    yield sample
                slot = sample.utc_s // every_s if every_s else None

    def events(self, span_s: Span, latest: int) -> list[tuple[float, Event]]:
        recent = self._view.events.copy()
        found, stored_s = [], -math.inf
        with suppress(InputError), store.reading(self._view.opening.history) as database:
            found = list(samples.read_events(database, span_s, latest))
            stored_s = samples.last_stored_utc_s(database)
        found += [
            each for each in recent if each[0] > stored_s and span_s[0] <= each[0] < span_s[1]
        ]
        return found[-latest:]

    def unit_names(self) -> list[str]:
        """Those of today's site, then those that earlier runs had."""
        names = dict.fromkeys(self._view.site.storage)
        with suppress(InputError), store.reading(self._view.opening.history) as database:
            for of_run in samples.unit_names(database).values():
                names |= dict.fromkeys(of_run)
        return list(names)
