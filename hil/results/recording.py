"""Everything a runner hands over when a run ends."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.control.book import Commitment
from controller.site.schema import Site
from controller.site.storage import UnitSettings
from hil.environment.contract import Contract
from hil.plant.unit import Upkeep


@dataclass(frozen=True)
class Event:
    """Something that the controller or the bench reported."""

    time_s: float
    level: str  # info, warning or alarm
    source: str
    kind: str
    message: str


@dataclass(frozen=True)
class FaultSpan:
    """A fault that the bench injected."""

    start_s: float
    end_s: float | None  # None: it lasts to the end of the run
    target: str
    kind: str


@dataclass(frozen=True)
class TraceInfo:
    """Where a trace came from."""

    name: str
    label: str  # the file's name
    synthetic: bool
    sha256: str | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Recording:
    """One run, however it ended."""

    scenario: str
    mode: str  # simulate, lockstep or realtime
    period_s: float
    deadline_ms: float
    units: dict[str, UnitSettings]
    regulation_kw: float | None
    start: datetime | None
    timezone: str
    seed: int
    settings: tuple[str, ...]  # the --set options
    input_hashes: dict[str, str]
    traces: list[TraceInfo]
    columns: dict[str, NDArray[np.float64]]  # of series.csv; request_kw is NaN in a trace's gap
    timing_us: dict[str, NDArray[np.float64]]  # per tick, whichever were measured
    deadline_misses: int | None  # None without a wire
    fallbacks: int | None  # None for another controller
    loss_kwh: dict[str, float]
    events: list[Event]
    faults: list[FaultSpan]
    extra: dict[str, Any]  # further sections of the summary
    wall_s: float
    ending: str  # complete, interrupted, or a failure such as "controller died"
    last_words: str
    site: Site
    frequency: Contract | None = None
    start_utc_s: float = 0.0  # on the clock of the orders; an undated run has one too
    orders: list[Commitment] = field(default_factory=list)  # as the market answered them
    prices: dict[str, NDArray[np.float64]] = field(default_factory=dict)  # by trace, one a tick
    upkeep: dict[str, Upkeep] = field(default_factory=dict)
    plans: list[dict[str, Any]] | None = None  # the log of the planner, if there is one

    @property
    def ticks(self) -> int:
        return len(self.columns["time_s"])

    @property
    def duration_s(self) -> float:
        return self.ticks * self.period_s
