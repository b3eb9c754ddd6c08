"""The planner: from a request to a plan."""

import math
import time
from dataclasses import replace

from controller.planning.case import Case
from controller.planning.forecasts.outlook import Feeds
from controller.planning.plan import Plan, PlanError, Request, UnitState
from controller.planning.problem import Problem
from controller.planning.schedule import Schedule
from controller.planning.swings import Swings
from controller.planning.terms.storage import soc_side
from controller.planning.terms.wear import depths_kwh
from controller.site.planner import PlannerSettings
from controller.site.planning import scheduled_units
from controller.site.schema import Site

_KEPT_PROBLEMS = 4
_DRIFT = 0.002  # of SoC


class Planner:
    """Keep one for a site. It holds the compiled problem, the observations and the open cycles.

    `plan` raises PlanError when there is no plan, and InputError for a file that it cannot read.
    """

    def __init__(self, site: Site) -> None:
        if site.tariff is None:
            raise PlanError("The site has no tariff to plan for.")
        self._site, self._tariff = site, site.tariff
        self._settings = site.planner or PlannerSettings()
        self._feeds = Feeds(site, self._settings)
        self._swings = {
            name: Swings(depths_kwh(site.storage[name])) for name in scheduled_units(site)
        }
        self._schedules: dict[object, Schedule] = {}

    def plan(self, request: Request) -> Plan:
        outlook = self._feeds.outlook(request)
        started_s = time.perf_counter()
        request = replace(request, units=self._states(request))
        case, states = Case(request, outlook, self._swings), request.units
        units = tuple(name for name in self._swings if name in states and states[name].in_service)
        for name in units:
            self._swings[name].move_to(states[name].soc * self._site.storage[name].energy_kwh)
        plan = self._solved(case, units).read()
        return replace(plan, solve_ms=(time.perf_counter() - started_s) * 1e3)

    def _states(self, request: Request) -> dict[str, UnitState]:
        """A unit that rests on a limit drifts just beyond it, which is no reason to trade."""
        states = {}
        for name, unit in self._site.storage.items():
            if (state := request.units.get(name)) is None:
                continue
            if not math.isfinite(state.soc + state.cycles_today):
                raise PlanError(f"The state of {name} is not a number.")
            soc = min(max(state.soc, unit.soc_min), unit.soc_max)
            states[name] = replace(state, soc=soc) if abs(soc - state.soc) <= _DRIFT else state
        return states

    def _solved(self, case: Case, units: tuple[str, ...]) -> Schedule:
        """First without integers. Only the rules that this breaks get them."""
        exact: frozenset[str] = frozenset()
        while True:
            schedule = self._schedule(case, units, exact)
            broken = schedule.problem.solve(case)
            if not broken:
                return schedule
            exact |= broken

    def _schedule(self, case: Case, units: tuple[str, ...], exact: frozenset[str]) -> Schedule:
        """Terms may shape the problem by what is in its key, and must read all else as given."""
        storage, states, outlook = self._site.storage, case.request.units, case.outlook
        outside = tuple(soc_side(storage[name], states[name].soc) for name in units)
        shapes = tuple(path.shape for path in outlook.paths.values())
        key = (units, exact, outside, shapes, bool(outlook.has_energy_prices.all()))
        schedule = self._schedules.pop(key, None) or Schedule(
            Problem(self._site, self._settings, case, exact), self._tariff, units
        )
        self._schedules[key] = schedule
        if len(self._schedules) > _KEPT_PROBLEMS:
            del self._schedules[next(iter(self._schedules))]
        return schedule
