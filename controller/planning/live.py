"""The planner of a running site: what it carries from one plan to the next, and over a restart."""

import sqlite3
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from controller.control.book import Order
from controller.errors import InputError
from controller.planning.handover import Handover
from controller.planning.noticeboard import GRID, Noticeboard
from controller.planning.plan import Observation, Plan, PlanError, Request
from controller.planning.planner import Planner
from controller.planning.timeline import Timeline
from controller.site.planning import BUY, biddings_of, scheduled_units
from controller.site.schema import Site
from controller.wear.throughput import equivalent_cycles

_PERIOD_FORMATS = {"day": "%Y-%m-%d", "month": "%Y-%m", "year": "%Y"}


class LivePlanner:
    """With `forgets`, the noticeboard holds no more than forecasts learn from."""

    def __init__(self, site: Site, board: Noticeboard, *, forgets: bool) -> None:
        self._site, self._board, self._forgets = site, board, forgets
        self._zone, settings = ZoneInfo(site.timezone), site.planning
        # A plan made just before a gate has little left of its first step. A plan of one step
        # would run out while the next is made.
        if settings.baseline or biddings_of(site) or settings.steps == 1:
            settings = settings.model_copy(update={"horizon": settings.horizon + settings.step})
        self._planner = Planner(site.model_copy(update={"planner": settings}))

    def answer(self, question: dict[str, Any]) -> dict[str, Any]:
        """Both are plain JSON. The answer has a schedule and a plan, or else a problem."""
        try:
            request = self._completed(question)
            try:
                plan = self._planner.plan(request)
            except (PlanError, InputError) as error:
                entry = {"time_s": request.now_s, "problem": str(error)}
                self._board.log(request.now_s, entry | {"reason": question["reason"]})
                return {"problem": str(error)}
            self._board.log(request.now_s, self._digest(plan) | {"reason": question["reason"]})
        except sqlite3.Error as error:
            return {"problem": f"Its noticeboard cannot be used: {error}.", "lost": True}
        leaving = [Order(**order) for order in question["leaving"]]
        schedule = Handover(self._site, request, plan).schedule(leaving)
        return {
            "schedule": {name: getattr(schedule, name) for name in schedule.__slots__}
            | {"bids": [asdict(order) for order in schedule.bids]},
            "plan": vars(plan) | {"bids": [vars(bid) for bid in plan.bids]},
        }

    def _completed(self, question: dict[str, Any]) -> Request:
        request, board = Request.from_dict(question["request"]), self._board
        board.post(seen for seen in request.observations if seen.feed != GRID)
        if self._forgets:
            board.forget(request.now_s - self._site.planning.memory)
        cycles = self._cycles_today(request.now_s, question["throughput_kwh"])
        return replace(
            request,
            units={n: replace(unit, cycles_today=cycles[n]) for n, unit in request.units.items()},
            peaks_kw=self._peaks_kw(request.now_s, request.observations),
            observations=board.news(),
        )

    def _period(self, utc_s: float, length: str) -> str:
        return datetime.fromtimestamp(utc_s, self._zone).strftime(_PERIOD_FORMATS[length])

    def _cycles_today(self, now_s: float, throughput_kwh: dict[str, float]) -> dict[str, float]:
        """Counted from the day's first plan."""
        today = self._period(now_s, "day")
        day, at_first_kwh = self._board.recall("throughput_kwh", ("", {}))
        if day != today:
            at_first_kwh = throughput_kwh
            self._board.keep("throughput_kwh", (today, at_first_kwh))
        storage = self._site.storage
        return {
            name: equivalent_cycles(
                max(kwh - at_first_kwh.get(name, kwh), 0.0), storage[name].energy_kwh
            )
            for name, kwh in throughput_kwh.items()
            if name in storage
        }

    def _peaks_kw(self, now_s: float, observations: list[Observation]) -> dict[str, float]:
        """The highest mean import of a step so far, in each demand charge's billing period."""
        assert self._site.tariff
        if not (charges := self._site.tariff.demand_charges):
            return {}
        step_s = self._site.planning.step
        peaks = self._board.recall("peaks_kw", {})
        open_s, mean_kw = self._board.recall("open_step", (0.0, 0.0))
        for seen in observations:
            if seen.feed != GRID:
                continue
            step = Timeline(seen.start_s, step_s, 1, self._zone)
            # A step comes in pieces. What is still to come of it counts as zero.
            mean_kw *= step.grid_s == open_s
            open_s, mean_kw = step.grid_s, mean_kw + (seen.values[0] or 0.0) * seen.step_s / step_s
            for name, charge in charges.items():
                period = self._period(open_s, charge.billing)
                if step.steps_in(charge)[0]:
                    earlier, peak_kw = peaks.get(name, ("", 0.0))
                    peaks[name] = period, max(mean_kw, peak_kw if earlier == period else 0.0)
        self._board.keep("peaks_kw", peaks)
        self._board.keep("open_step", (open_s, mean_kw))
        return {
            name: peak_kw
            for name, (period, peak_kw) in peaks.items()
            if name in charges and period == self._period(now_s, charges[name].billing)
        }

    def _digest(self, plan: Plan) -> dict[str, Any]:
        """What is needed to hold a plan against what came of it."""
        sizes_kwh = {n: self._site.storage[n].energy_kwh for n in scheduled_units(self._site)}
        paths = [
            [soc * kwh for soc in plan.soc[n]] for n, kwh in sizes_kwh.items() if n in plan.soc
        ]
        return {
            "time_s": plan.times_s[0],
            "times_s": plan.times_s,
            "stored_kwh": [round(sum(kwh), 4) for kwh in zip(*paths, strict=True)],
            "base_kw": plan.base_kw,
            "grid_kw": plan.grid_kw,
            "net_load_kw": plan.net_load_kw,
            "price": plan.forecasts[BUY],
            "score": plan.expected_score,
            "methods": plan.methods,
            "income": plan.income,
            "wear": sum(plan.wear.values()),
            "solve_ms": plan.solve_ms,
        }
