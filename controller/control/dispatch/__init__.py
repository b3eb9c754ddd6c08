"""Sharing a request among the units."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from controller.control.dispatch.base import Dispatcher
from controller.control.dispatch.horizon import Horizon
from controller.control.dispatch.hybrid import Hybrid, Split
from controller.control.dispatch.least_cost import LeastCost
from controller.control.dispatch.low_pass import LowPass
from controller.control.dispatch.master_slave import MasterSlave
from controller.control.dispatch.participation import Participation
from controller.control.dispatch.pool import Pool, SingleUnit
from controller.control.dispatch.room import Room
from controller.control.dispatch.solving import Solving

if TYPE_CHECKING:
    from controller.site.dispatch import DispatchSettings
    from controller.site.storage import UnitSettings

__all__ = ["Dispatcher", "Room", "make_dispatcher"]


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
    solving = Solving(settings.solver, timer)
    supercaps = {place: unit for place, unit in members.items() if unit.is_supercapacitor}
    batteries = {place: unit for place, unit in members.items() if place not in supercaps}
    if not (batteries and supercaps):
        return LeastCost(members, solving, settings.soc_weight)
    split: Split
    if settings.method == "low-pass":
        split = LowPass(settings.filter_s, settings.recentre_s, period_s)
    else:
        rated_kw = sum(unit.power_kw for unit in supercaps.values())
        split = Horizon(settings.horizon_s, rated_kw, period_s, solving)
    pools = [_pool(each, solving, settings.soc_weight) for each in (batteries, supercaps)]
    return Hybrid(split, pools[0], pools[1], [*batteries, *supercaps], solving)


def _pool(members: dict[int, UnitSettings], solving: Solving, soc_weight: float) -> Pool:
    if len(members) == 1:
        return SingleUnit(*next(iter(members.items())))
    return LeastCost(members, solving, soc_weight)
