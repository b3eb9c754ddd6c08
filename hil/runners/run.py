"""What every runner keeps while it runs, and hands over at the end."""

import math
import time
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from hil.plant.unit import Upkeep
from hil.results.recording import Event, FaultSpan, Recording
from hil.scenario.loading import Setup
from hil.scenario.schema import UnitStart
from hil.world import Array, World


class Run:
    def __init__(self, setup: Setup, mode: str, on_progress: Callable[[int], None]) -> None:
        self.setup = setup
        self.world = World(setup)
        self.on_progress = on_progress
        self.interrupted = False
        self.last_words: str | None = None  # of a controller that died
        self.timing_us: dict[str, array[float]] = {}
        self.deadline_misses: int | None = None
        self.fallbacks = 0
        self.started_s = time.monotonic()
        self.amendments: list[Callable[[Recording], Recording]] = []  # by whatever took part
        self._mode = mode
        self._events: list[Event] = []
        self._end: tuple[float, dict[str, float]] | None = None
        self._upkeep: dict[str, Upkeep] = {}

    @property
    def goes_on(self) -> bool:
        return self.world.tick < self.setup.traces.ticks and not self.interrupted

    @property
    def has_ended(self) -> bool:
        return self._end is not None

    def measure(self, name: str) -> "array[float]":
        return self.timing_us.setdefault(name, array("d"))

    def note_events(self, time_s: float, events: Iterable[Sequence[str]]) -> None:
        self._events += [Event(round(time_s, 6), *event) for event in events]

    def end(self) -> None:
        """Stops the record. The world may go on, so that the controller can shut down."""
        if self._end is None:
            self.world.stop_recording()
            losses_kwh = {name: c.unit.loss_kwh for name, c in self.world.converters.items()}
            self._upkeep = {name: c.unit.upkeep() for name, c in self.world.converters.items()}
            self._end = time.monotonic() - self.started_s, losses_kwh

    def recording(self) -> Recording:
        return reduce(lambda recording, amend: amend(recording), self.amendments, self._recorded())

    def _recorded(self) -> Recording:
        self.end()
        assert self._end is not None
        setup, site, columns = self.setup, self.setup.site, self.world.columns()
        ticks, regulation = len(columns["time_s"]), site.services.regulation
        ending = "interrupted" if ticks < setup.traces.ticks else "complete"
        return Recording(
            scenario=setup.name,
            mode=self._mode,
            period_s=site.period_s,
            deadline_ms=site.deadline_s * 1e3,
            units=site.storage,
            regulation_kw=regulation.capacity_kw if regulation else None,
            frequency=self.world.contract(ticks),
            start_utc_s=setup.traces.start_utc_s,
            start=setup.traces.start,
            timezone=site.timezone,
            seed=setup.scenario.seed,
            settings=setup.settings,
            input_hashes=setup.input_hashes,
            traces=setup.traces.infos,
            columns=columns,
            timing_us={name: _padded(values, ticks) for name, values in self.timing_us.items()},
            deadline_misses=self.deadline_misses,
            fallbacks=self.fallbacks,
            loss_kwh=self._end[1],
            upkeep=self._upkeep,
            site=site,
            prices={n: values for n, values in setup.traces.values.items() if n.endswith("price")},
            events=self._events,
            faults=[
                FaultSpan(f.at, f.end_s if math.isfinite(f.end_s) else None, f.target, f.kind)
                for f in self.world.faults
                if f.at < ticks * site.period_s
            ],
            extra={"safety": self._safety(columns)},
            wall_s=self._end[0],
            ending=ending if self.last_words is None else "controller died",
            last_words=self.last_words or "",
            orders=self.world.market.orders,
            plans=self.world.publisher.plans if self.world.publisher else None,
        )

    def _safety(self, columns: dict[str, Array]) -> dict[str, Any]:
        overrun = 0.0
        for name, unit in self.setup.site.storage.items():
            # A unit that starts outside its limits is judged by whether it gets any worse.
            first = self.setup.scenario.start.get(name, UnitStart()).soc
            soc = columns[f"{name}_soc"]
            below = min(unit.soc_min, first) - soc.min(initial=first)
            overrun = max(overrun, below, soc.max(initial=first) - max(unit.soc_max, first))
        converters = self.world.converters.values()
        return {
            "soc_overrun": round(float(overrun), 6),
            "setpoints_beyond_limit": sum(each.setpoints_beyond_limit for each in converters),
        }


def _padded(values: "array[float]", ticks: int) -> Array:
    if len(values) >= ticks:
        return np.frombuffer(values)[:ticks]
    padded = np.full(ticks, np.nan)
    padded[: len(values)] = values
    return padded
