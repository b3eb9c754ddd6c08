"""The units: their power, their energy, and what the services claim of both."""

from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np

from controller.planning.case import Case
from controller.planning.problem import Expression, Problem, Rank
from controller.planning.timeline import continues
from controller.series.arrays import Floats
from controller.site.storage import UnitSettings


@dataclass
class Claims:
    """What services keep free of one unit, in each step."""

    discharge_kw: list[Expression] = field(default_factory=list)
    charge_kw: list[Expression] = field(default_factory=list)
    give_kwh: list[Expression] = field(default_factory=list)  # at the AC terminals
    take_kwh: list[Expression] = field(default_factory=list)
    swing_kw: list[Expression] = field(default_factory=list)  # mean discharge, and as much charge


def soc_side(unit: UnitSettings, soc: float) -> int:
    """-1 below the unit's limits, 1 above them, and 0 within."""
    return (soc > unit.soc_max) - (soc < unit.soc_min)


class Store:
    """Services add their claims, and then `close` states the unit's limits."""

    def __init__(self, problem: Problem, name: str, unit: UnitSettings) -> None:
        self._problem, self.name, self.unit = problem, name, unit
        self.charge_kw = cp.Variable(problem.steps, bounds=[0, unit.power_kw])
        self.discharge_kw = cp.Variable(problem.steps, bounds=[0, unit.power_kw])
        self.power_kw = self.discharge_kw - self.charge_kw
        self.energy_kwh = cp.Variable(problem.steps + 1)
        self.claims = Claims()
        self._least_kwh = unit.soc_min * unit.energy_kwh
        self._most_kwh = unit.soc_max * unit.energy_kwh

    @property
    def throughput_kw(self) -> Expression:
        return self.charge_kw + self.discharge_kw + 2 * sum(self.claims.swing_kw)

    def start_kwh(self, case: Case) -> float:
        return case.request.units[self.name].soc * self.unit.energy_kwh

    def close(self) -> None:
        self._balance_energy()
        self._limit_power()
        self._limit_energy()
        self._reach_end()
        self._limit_cycles()

    def _balance_energy(self) -> None:
        problem, unit, swing_kw = self._problem, self.unit, sum(self.claims.swing_kw)
        inflow_kw = (self.charge_kw + swing_kw) * unit.charge_efficiency
        outflow_kw = (self.discharge_kw + swing_kw) / unit.discharge_efficiency
        problem.require(
            self.energy_kwh[0] == problem.given(self.start_kwh),
            cp.diff(self.energy_kwh) == cp.multiply(problem.hours, inflow_kw - outflow_kw),
        )

    def _limit_power(self) -> None:
        problem, rated_kw, claims = self._problem, self.unit.power_kw, self.claims
        problem.one_way(
            f"direction of {self.name}", (self.charge_kw, rated_kw), (self.discharge_kw, rated_kw)
        )
        problem.nudge(self.charge_kw + self.discharge_kw)
        # Implied by the direction, this keeps the relaxed problem close to the exact one.
        problem.require(self.charge_kw + self.discharge_kw <= rated_kw)
        if claims.discharge_kw:
            problem.require(sum(claims.discharge_kw) + self.power_kw <= rated_kw)
        if claims.charge_kw:
            problem.require(sum(claims.charge_kw) - self.power_kw <= rated_kw)

    def _limit_energy(self) -> None:
        """A unit that starts outside its limits returns as fast as it can, and goes no further."""
        problem, unit, claims = self._problem, self.unit, self.claims
        above_kwh, below_kwh = self.energy_kwh - self._least_kwh, self._most_kwh - self.energy_kwh
        side = soc_side(unit, problem.case.request.units[self.name].soc)
        if side < 0:
            above_kwh += self._outside_kwh(self._least_kwh, "stays below its soc_min")
        if side > 0:
            below_kwh += self._outside_kwh(self._most_kwh, "stays above its soc_max")
        for room_kwh, claimed, stored_per_kwh in (
            (above_kwh, claims.give_kwh, 1 / unit.discharge_efficiency),
            (below_kwh, claims.take_kwh, unit.charge_efficiency),
        ):
            problem.require(room_kwh[1:] >= sum(claimed) * stored_per_kwh)
            if claimed:
                problem.require(room_kwh[:-1] >= sum(claimed) * stored_per_kwh)

    def _outside_kwh(self, limit_kwh: float, words: str) -> Expression:
        problem = self._problem
        at_start = problem.given(lambda case: [abs(self.start_kwh(case) - limit_kwh)])
        outside = cp.hstack([at_start, problem.slack(Rank.MARGIN, f"{self.name} {words}", "kWh")])
        problem.require(cp.diff(outside) <= 0)
        return outside

    def _reach_end(self) -> None:
        problem, wanted = self._problem, self._problem.settings.end_soc
        if wanted == "free":
            return

        def end_kwh(case: Case) -> float:
            kwh = self.start_kwh(case) if wanted == "start" else wanted * self.unit.energy_kwh
            return min(max(kwh, self._least_kwh), self._most_kwh)

        under, over = (
            problem.slack(Rank.END_SOC, f"{self.name} ends {side} end_soc", "kWh", at_end=True)
            for side in ("below", "above")
        )
        problem.require(self.energy_kwh[-1] + under - over == problem.given(end_kwh))

    def _limit_cycles(self) -> None:
        problem, cycle_kwh = self._problem, 2 * self.unit.energy_kwh
        limit = problem.settings.cycle_limit(self.name, self.unit)
        if limit is None:
            return

        def allowed_kwh(case: Case) -> Floats:
            used = case.request.units[self.name].cycles_today * (case.timeline.periods("day") == 0)
            return np.asarray(np.maximum(limit - used, 0.0) * cycle_kwh)

        today_kwh = cp.Variable(problem.steps + 1, nonneg=True)
        same_day = problem.given(lambda case: continues(case.timeline.periods("day")))
        beyond_kw = problem.slack(Rank.MARGIN, f"{self.name} exceeds its daily cycle limit")
        counted_kwh = cp.multiply(problem.hours, self.throughput_kw - beyond_kw)
        problem.require(
            beyond_kw <= self.throughput_kw,
            today_kwh[1:] == cp.multiply(same_day, today_kwh[:-1]) + counted_kwh,
            today_kwh[1:] <= problem.given(allowed_kwh),
        )
