"""What the planner is asked and what it answers: plain data, free of heavy imports and I/O.

Times are seconds since 1970 in UTC. `dataclasses.asdict` gives JSON, and `from_dict` undoes it.
"""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import Any, Self

BASELINE = "baseline"  # the product that is the storage's base power


class PlanError(Exception):
    """There is no plan. The message says why, in words for an operator."""


@dataclass(frozen=True)
class UnitState:
    soc: float
    in_service: bool = True
    cycles_today: float = 0.0  # equivalent full cycles since local midnight


@dataclass(frozen=True)
class Bid:
    """One block of a product. Once its gate has closed, it is a commitment."""

    product: str  # baseline, regulation, frequency or reserve
    start_s: float
    end_s: float
    power_kw: float
    gate_s: float = 0.0


@dataclass(frozen=True)
class Observation:
    """Value k holds from `start_s + k * step_s` for one step; None is a gap.

    Powers are in kW and prices per MWh, before `add_per_kwh`. A price may lie ahead, once it is
    published. Generation is what was available, before curtailment.
    """

    feed: str  # its key in the site file, such as tariff.buy, load or generation.pv
    start_s: float
    step_s: float
    values: list[float | None]


@dataclass(frozen=True)
class Request:
    now_s: float
    units: dict[str, UnitState]  # a unit that is left out is out of service
    commitments: list[Bid] = field(default_factory=list)
    peaks_kw: dict[str, float] = field(default_factory=dict)  # so far, by demand charge
    observations: list[Observation] = field(default_factory=list)  # since the last request
    bid_time_s: float | None = None  # when this plan's bids reach the market; default: now

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {
            "units": {name: UnitState(**unit) for name, unit in data["units"].items()},
            "commitments": [Bid(**bid) for bid in data.get("commitments", ())],
            "observations": [Observation(**seen) for seen in data.get("observations", ())],
        }
        return cls(**data | nested)


@dataclass(frozen=True)
class Plan:
    """Lists hold one value a step. `times_s` and `soc` hold one more: each step's two ends."""

    times_s: list[float]  # the first is the request's time, so the first step may be short
    power_kw: dict[str, list[float]]  # by unit: base power and expected balancing
    soc: dict[str, list[float]]
    base_kw: list[float]  # of all units, without balancing
    grid_kw: list[float]  # net load + curtailment - base power
    net_load_kw: list[float]  # forecast load less available generation
    curtailed_kw: dict[str, list[float]]  # by plant
    reserved_kw: dict[str, list[float]]  # by service; below a commitment that cannot be kept
    expected_score: list[float]  # of regulation; empty without it
    forecasts: dict[str, list[float | None]]  # by feed, in kW or per MWh
    methods: dict[str, str]  # by feed: fixed, published, perfect, or the forecast's name
    bids: list[Bid]
    cost: float  # cost_without_storage - income + wear
    cost_without_storage: float
    income: dict[str, float]  # by service
    wear: dict[str, float]  # by unit
    cvar: float | None  # of the cost, with scenarios
    shortfalls: list[str]  # limits, commitments and targets that the plan cannot keep
    notes: list[str]
    used_integers: bool
    solve_ms: float  # without reading and forecasting; the only field that does not repeat

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        nested: dict[str, Any] = {"bids": [Bid(**bid) for bid in data["bids"]]}
        return cls(**data | nested)

    @property
    def knows_future(self) -> bool:
        return "perfect" in self.methods.values()

    def step_at(self, time_s: float) -> int | None:
        """None before the plan starts and once it has run out."""
        step = bisect_right(self.times_s, time_s) - 1
        return step if 0 <= step < len(self.base_kw) else None

    def soc_at(self, unit: str, time_s: float) -> float | None:
        step = self.step_at(time_s)
        if step is None:
            return None
        start_s, end_s = self.times_s[step : step + 2]
        first, last = self.soc[unit][step : step + 2]
        return first + (last - first) * (time_s - start_s) / (end_s - start_s)
