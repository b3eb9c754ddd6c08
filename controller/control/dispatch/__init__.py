"""Sharing a request among the units."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from controller.control.dispatch.base import Dispatcher
from controller.control.dispatch.ecos import Ecos
from controller.control.dispatch.hybrid import Hybrid
from controller.control.dispatch.least_cost import LeastCost
from controller.control.dispatch.low_pass import LowPass
from controller.control.dispatch.master_slave import MasterSlave
from controller.control.dispatch.participation import Participation
from controller.control.dispatch.pool import Pool, SingleUnit
from controller.control.dispatch.qp import Daqp, Qp, Solver, Solving
from controller.control.dispatch.room import Room
from controller.control.dispatch.water_filling import WaterFilling

if TYPE_CHECKING:
    from controller.site.dispatch import DispatchSettings
    from controller.site.storage import UnitSettings

__all__ = ["Dispatcher", "Room", "make_dispatcher"]

# Beyond this many units, DAQP's worst tick costs more than sorting does.
LARGEST_DAQP_FLEET = 24


def make_dispatcher(
    units: dict[str, UnitSettings],
    settings: DispatchSettings,
    period_s: float,
    *,
    timer: Callable[[], int] = lambda: 0,
) -> Dispatcher:
    """`timer` gives nanoseconds. It only measures `solve_ns` and changes no result."""
    members = dict(enumerate(units.values()))
    if settings.method == "participation":
        return Participation(members)
    if settings.method == "master-slave":
        return MasterSlave(members)
    solving = Solving(Ecos if settings.solver == "ecos" else _fastest_solver, timer)
    supercaps = {place: unit for place, unit in members.items() if unit.is_supercapacitor}
    batteries = {place: unit for place, unit in members.items() if place not in supercaps}
    if not (batteries and supercaps):
        return LeastCost(members, solving)
    split = LowPass(20.0, 100.0, period_s)
    pools = _pool(batteries, solving), _pool(supercaps, solving)
    return Hybrid(split, *pools, [*batteries, *supercaps], solving)


def _fastest_solver(qp: Qp) -> Solver:
    large_fleet = len(qp.rows) == 1 and qp.size > LARGEST_DAQP_FLEET
    return WaterFilling(qp) if large_fleet else Daqp(qp)


def _pool(members: dict[int, UnitSettings], solving: Solving) -> Pool:
    if len(members) == 1:
        return SingleUnit(*next(iter(members.items())))
    return LeastCost(members, solving)
