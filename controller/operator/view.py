"""What the operator process knows of the site: the opening, and the frames that followed it."""

import time
from collections import deque
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter

from controller.control.journal import Event, Level
from controller.control.overrides import Override
from controller.control.snapshot import Reading
from controller.control.state import Kept, Phase
from controller.planning.plan import Plan
from controller.runtime.history.export import stamp
from controller.runtime.history.samples import Sample, sample_of
from controller.site.schema import Site
from controller.wear.assessment import wear_of

_TIMED_TICKS = 1000
_MOST_EVENTS = 500
_MOST_UNIT_SAMPLES = 50_000
_LEAST_STALE_S = 3.0


@dataclass(frozen=True)
class Opening:
    name: str
    site: Site
    history: Path
    links: dict[str, str]  # by device
    dry_run: bool
    plans: bool


@dataclass(frozen=True)
class StandingAlarm:
    source: str
    kind: str
    level: Level
    message: str
    since_utc_s: float
    acknowledged_by: str | None


@dataclass(frozen=True)
class Frame:
    """The site after one tick."""

    made_s: float  # on the machine's monotonic clock
    time_s: float
    utc_s: float
    readings: dict[str, Reading]
    doubts: dict[str, str]  # by device: why its values are not used
    phases: list[Phase]
    overrides: list[Override]
    alarms: list[StandingAlarm]
    events: list[tuple[float, Event]]  # since the last frame, as are `ticks_us`
    ticks_us: list[float]
    ticks: int
    misses: int
    taken: int


_FRAME, _KEPT = TypeAdapter(Frame), TypeAdapter(Kept)


class View:
    def __init__(self, opening: Opening, first_frame: dict[str, Any]) -> None:
        self.opening = opening
        self.site = opening.site
        self.zone = ZoneInfo(self.site.timezone)
        self.stale_after_s = max(2.5 * self.site.period_s, _LEAST_STALE_S)
        self.plan: Plan | None = None
        self.ticks_us: deque[float] = deque(maxlen=_TIMED_TICKS)
        # These two cover the time that the history has yet to write.
        self.samples: deque[Sample] = deque(
            maxlen=_MOST_UNIT_SAMPLES // (len(self.site.storage) + 5) + 2
        )
        self.events: deque[tuple[float, Event]] = deque(maxlen=_MOST_EVENTS)
        self.take(first_frame)

    def take(self, message: dict[str, Any]) -> None:
        self.frame = frame = _FRAME.validate_python(message)
        timing = {"tick_us": frame.ticks_us[-1], "misses": message["missed"]}
        self.sample = sample_of(list(self.site.storage), message, message["decision"], timing)
        if self.samples and self.sample.utc_s <= self.samples[-1].utc_s:
            self.samples.clear()  # the wall clock has stepped back
        self.samples.append(self.sample)
        self.events.extend(frame.events)
        self.ticks_us.extend(frame.ticks_us)
        if "kept" in message:
            self.kept = _KEPT.validate_python(message["kept"])
            units = self.site.storage.items()
            self.wear = {name: wear_of(unit, self.kept.units[name].usage) for name, unit in units}
        if "plan" in message:
            self.plan = message["plan"] and Plan.from_dict(message["plan"])

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.frame.made_s

    @property
    def is_stale(self) -> bool:
        return self.age_s > self.stale_after_s

    def is_heard(self, device: str) -> bool:
        reading = self.frame.readings[device]
        is_old = reading.age_s > self.site.stale_s or (reading.age_s and reading.problem)
        return not is_old and device not in self.frame.doubts

    def utc_s(self, moment: datetime) -> float:
        return moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp()

    def stamp(self, utc_s: float) -> str:
        return stamp(utc_s, self.zone)
