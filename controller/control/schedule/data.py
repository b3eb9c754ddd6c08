"""The part of a plan that the step acts on. It is an input, so the history holds it."""

from bisect import bisect_right
from dataclasses import dataclass, field

from controller.control.book import Order


@dataclass(slots=True)
class Schedule:
    """Lists hold one value a step. `times_utc_s` and `soc` hold one more: each step's two ends."""

    times_utc_s: list[float]
    base_kw: list[float]
    net_load_kw: list[float]  # as forecast, with generation curtailed as planned
    soc: dict[str, list[float]]  # of the units that were planned
    # Forecast error may move base power, up to `free_kw` either way, to keep the grid in a band.
    free_kw: list[float]
    least_grid_kw: list[float | None]
    most_grid_kw: list[float | None]
    limit_kw: dict[str, list[float | None]]  # by curtailable plant
    bids: list[Order]  # by gate
    shortfalls: list[str]

    def step_at(self, utc_s: float) -> int | None:
        step = bisect_right(self.times_utc_s, utc_s) - 1
        return step if 0 <= step < len(self.base_kw) else None


@dataclass(slots=True)
class PlannerAnswer:
    schedule: Schedule | None = None
    problem: str = ""  # why there is none


@dataclass(slots=True)
class ScheduleState:
    schedule: Schedule | None = None
    step: int | None = None  # the one in force
    next_bid: int = 0
    problem: str = ""
    strayed: dict[str, float] = field(default_factory=dict)  # SoC above the path, by unit
