"""The fleet QP: the units with the cheapest wear and losses work first."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from controller.control.dispatch.fleet import Fleet
from controller.control.dispatch.qp import SLIVER, Qp, Vector
from controller.control.dispatch.room import Room
from controller.control.dispatch.solving import Solving

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

# What a kWh lost in conversion is worth, in the currency of the units' prices.
LOSS_PRICE_PER_KWH = 0.05
# What a unit's next kWh costs on top at its group's rated C-rate, in the group's mean cost.
RATE_COST = 2.0
# Per unit of SoC off a schedule, but in the dearest group's cost, to outweigh any wear.
SCHEDULE_COST = 20.0
# Keeps the curvature positive for a unit that is stated to be free and lossless.
_LEAST_COST_PER_KWH = 1e-3


def cost_per_kwh(unit: UnitSettings, discharging: bool) -> float:
    """Wear and losses for one kWh at the AC terminals."""
    wear = unit.wear.cost_per_kwh(unit)
    lost = 1 / unit.discharge_efficiency - 1 if discharging else 1 - unit.charge_efficiency
    return max(wear + LOSS_PRICE_PER_KWH * lost, _LEAST_COST_PER_KWH)


class LeastCost(Fleet):
    """The variables are the units' moves from rest, per unit of the mean rating.

    They are magnitudes, so a working set stays nearly right when the request changes sign. Costs
    are per unit of the dearest group's.
    """

    def __init__(
        self, members: dict[int, UnitSettings], solving: Solving, soc_weight: float
    ) -> None:
        super().__init__(members)
        self._weigh(np.ones(len(members), dtype=bool))
        discharge = np.array([cost_per_kwh(unit, True) for unit in members.values()])
        charge = np.array([cost_per_kwh(unit, False) for unit in members.values()])
        group_cost = self._group_mean((discharge + charge) / 2)
        self._discharge_cost, self._charge_cost, group_cost = (
            cost / group_cost.max() for cost in (discharge, charge, group_cost)
        )
        self._imbalance_cost = soc_weight * group_cost
        self._unscheduled = np.full(len(members), np.nan).tobytes()
        self._base_kw = float(self._rated_kw.mean())
        self._bases_kw, self._slivers = self._base_kw * self._ones, SLIVER * self._ones
        # Curvature inverse to capacity gives equal C-rates, and so equal cycles, within a group.
        even_kw = self._group_mean(self._rated_kw / self._capacity_kwh) * self._capacity_kwh
        self._qp = Qp(RATE_COST * group_cost * self._base_kw / even_kw)
        self._most_moves = self._qp.upper[:-1]
        self._solving = solving
        self._solve = solving.prepare(self._qp)

    def share(self, request_kw: float, room: Room, memory: list[float]) -> list[float]:
        solving = self._solving
        solving.failed, solving.spent_ns = False, 0
        setpoints_kw = self.divide(request_kw, room)
        self.fell_back, self.solve_ns = solving.failed, solving.spent_ns
        return setpoints_kw

    def _spread(self, amount_kw: float, free_kw: Vector, discharging: bool) -> Vector:
        qp = self._qp
        if discharging:
            np.subtract(self._discharge_cost, self._surplus_value(), qp.linear)
        else:
            np.add(self._charge_cost, self._surplus_value(), qp.linear)
        np.add(free_kw / self._bases_kw, self._slivers, self._most_moves)
        qp.lower[-1] = qp.upper[-1] = amount_kw / self._base_kw
        return self._solve() * self._bases_kw

    def _surplus_value(self) -> Vector:
        """What discharging each unit gains by bringing it towards its schedule, or its group."""
        now = self._now
        serving = now.high_kw > now.low_kw
        if serving.tobytes() != self._weighed:  # the quickest way to compare small arrays
            self._weigh(serving)
        balance: Vector = self._imbalance_cost * (now.soc - self._group_mean(now.soc))
        if now.scheduled_soc.tobytes() == self._unscheduled:
            return balance
        ahead = now.soc - now.scheduled_soc
        return np.where(np.isnan(ahead), balance, SCHEDULE_COST * ahead)

    def _weigh(self, serving: NDArray[np.bool]) -> None:
        """Weigh units by capacity within their group. One that is out must not hold it back."""
        serving_kwh = self._capacity_kwh * serving
        group_kwh = np.bincount(self._group, serving_kwh)[self._group]
        self._weights = serving_kwh / np.where(serving, group_kwh, 1.0)
        self._weighed = serving.tobytes()

    def _group_mean(self, values: Vector) -> Vector:
        """For each unit, the mean over its group."""
        means: Vector = np.bincount(self._group, values * self._weights)  # type: ignore[assignment]
        return means[self._group]
