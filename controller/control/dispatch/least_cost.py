"""The fleet QP: the units with the cheapest wear and losses work first."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from controller.control.dispatch.pool import Fleet
from controller.control.dispatch.qp import SLIVER, Qp, Solving, Vector
from controller.control.dispatch.room import Room
from controller.control.dispatch.water_filling import WaterFilling

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

# What a kWh lost in conversion is worth, in the currency of the units' prices.
LOSS_PRICE_PER_KWH = 0.05
# A unit at its group's rated C-rate costs this many times the group's mean cost more than at rest.
RATE_COST = 2.0
# The same for a unit whose SoC lies a whole capacity from its group's, on the wrong side.
IMBALANCE_COST = 5.0
# The same for its distance from a schedule, in the dearest group's cost, so that it outweighs wear.
SCHEDULE_COST = 10.0
# Keeps the curvature positive for a unit that is stated to be free and lossless.
_LEAST_COST_PER_KWH = 1e-4


def cost_per_kwh(unit: UnitSettings, discharging: bool) -> float:
    """Wear and losses for one kWh at the AC terminals."""
    investment = unit.price_per_kw * unit.power_kw + unit.price_per_kwh * unit.energy_kwh
    wear = investment / (unit.cycle_life * 2 * unit.energy_kwh)
    lost = 1 / unit.discharge_efficiency - 1 if discharging else 1 - unit.charge_efficiency
    return max(wear + LOSS_PRICE_PER_KWH * lost, _LEAST_COST_PER_KWH)


class LeastCost(Fleet):
    """The variables are the units' moves from rest, per unit of the mean rating.

    They are magnitudes, so the solver's working set stays valid when the request changes sign.
    """

    def __init__(self, members: dict[int, UnitSettings], solving: Solving) -> None:
        super().__init__(members)
        discharge = np.array([cost_per_kwh(unit, True) for unit in members.values()])
        charge = np.array([cost_per_kwh(unit, False) for unit in members.values()])
        group_cost = self._group_mean((discharge + charge) / 2, self._capacity_kwh)
        dearest = group_cost.max()
        self._cost = {1.0: discharge / dearest, -1.0: charge / dearest}
        self._imbalance_cost = IMBALANCE_COST * group_cost / dearest
        self._base_kw = float(self._rated_kw.mean())
        # Curvature inverse to capacity gives equal C-rates, and so equal cycles, within a group.
        c_rate = self._group_mean(self._rated_kw / self._capacity_kwh, self._capacity_kwh)
        curvature = RATE_COST * group_cost / dearest * self._base_kw / (c_rate * self._capacity_kwh)
        self._qp = Qp(curvature, np.ones((1, len(members))))
        self._free = self._qp.upper[:-1]
        self._solving = solving
        self._solver = solving.make_solver(self._qp)
        self._closed_form = WaterFilling(self._qp)

    def share(self, request_kw: float, room: Room, memory: list[float]) -> list[float]:
        solving = self._solving
        solving.reset()
        setpoints_kw = self.divide(request_kw, room)
        self.fell_back, self.solve_ns = solving.failed, solving.spent_ns
        return setpoints_kw

    def _spread(self, amount_kw: float, free_kw: Vector, sign: float, room: Room) -> Vector:
        qp = self._qp
        np.subtract(self._cost[sign], sign * self._surplus_value(room), qp.linear)
        np.maximum(free_kw / self._base_kw, SLIVER, out=self._free)
        qp.lower[-1] = qp.upper[-1] = amount_kw / self._base_kw
        moves = self._solving.run(self._solver)
        if moves is None:
            moves = self._closed_form.solve()
        return moves * self._base_kw

    def _surplus_value(self, room: Room) -> Vector:
        """What discharging each unit gains by bringing it towards its schedule, or its group."""
        soc = self._view(room.soc)
        balance = self._imbalance_cost * (soc - self._group_mean(soc, self._serving_kwh(room)))
        ahead = soc - self._view(room.scheduled_soc)
        return np.where(np.isnan(ahead), balance, SCHEDULE_COST * ahead)

    def _group_mean(self, values: Vector, weights: Vector) -> Vector:
        """For each unit, the weighted mean over its group; zero if the group has no weight."""
        totals = np.maximum(np.bincount(self._group, weights), 1e-12)
        means: Vector = np.bincount(self._group, values * weights) / totals
        return means[self._group]
