"""Turning a schedule into bids, base power and an SoC path; and the safe rule without one."""

from __future__ import annotations

from math import nan
from typing import TYPE_CHECKING

from controller.control.book import place
from controller.control.dispatch.least_cost import cost_per_kwh
from controller.control.dispatch.room import Room, clamp
from controller.control.journal import Journal
from controller.control.schedule.absorber import Absorber, absorbing_units
from controller.control.schedule.data import PlannerAnswer, Schedule, ScheduleState
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import Phase, State, Status

if TYPE_CHECKING:
    from controller.site.schema import Site

SOURCE = "planner"
_RETURN_H = 0.5  # in which a free base power makes up for SoC beyond the tolerance
_RULES = {"idle": "no other base power flows", "self-consumption": "the storage covers the load"}


class Follower:
    def __init__(self, site: Site) -> None:
        absorbing = absorbing_units(site)
        self._settings = site.schedule
        self._ahead_s = site.order_ahead_s
        self._base_is_free = site.planning.baseline is None
        self._absorber = Absorber(site) if absorbing else None
        self._units = [
            (index, name, unit.energy_kwh)
            for index, (name, unit) in enumerate(site.storage.items())
            if name not in absorbing
        ]
        cheapest = min(
            (unit for name, unit in site.storage.items() if name not in absorbing),
            key=lambda unit: (unit.is_supercapacitor, cost_per_kwh(unit, True)),
        )
        self._buffers = {
            name
            for name, unit in site.storage.items()
            if (unit.group or unit.kind) == (cheapest.group or cheapest.kind)
        }

    def keep_up(
        self, state: State, snapshot: Snapshot, decision: Decision, journal: Journal
    ) -> None:
        """Takes in a new schedule, finds the step in force, and sends the bids that are due."""
        own = state.schedule
        if snapshot.planned is not None:
            _take(own, snapshot.planned, journal)
        schedule = own.schedule
        own.step = None if schedule is None else schedule.step_at(snapshot.utc_s)
        if schedule is not None and own.step is not None:
            journal.clear(SOURCE, "no-plan", "A plan is followed again.")
            self._bid(state, schedule, snapshot.utc_s, decision)
        elif schedule is not None or own.problem:
            why = "There is no plan." if schedule is None else "The last plan has run out."
            rule = f"Accepted bids are kept, and {_RULES[self._settings.safe_rule]}."
            journal.alarm(SOURCE, "no-plan", f"{why} {rule}")

    def follow(self, state: State, utc_s: float, room: Room, decision: Decision) -> float:
        """Adds a free base power to the decision. Returns what supercapacitors add to that."""
        own = state.schedule
        if own.schedule is None or own.step is None:
            return self._apply_safe_rule(state, room, decision)
        schedule, step = own.schedule, own.step
        beyond_kwh = self._enter_path(state, schedule, step, utc_s, room)
        if not self._base_is_free:
            return 0.0
        planned_kw, load_kw = schedule.base_kw[step], state.net_load_kw()
        base_kw, absorbed_kw = planned_kw + beyond_kwh / _RETURN_H, 0.0
        if self._absorber is not None:
            error_kw = 0.0 if load_kw is None else load_kw - schedule.net_load_kw[step]
            absorbed_kw = self._absorber.take_kw(error_kw, room)
        if load_kw is not None:
            if (most_kw := schedule.most_grid_kw[step]) is not None:
                base_kw = max(base_kw, load_kw - absorbed_kw - most_kw)
            if (least_kw := schedule.least_grid_kw[step]) is not None:
                base_kw = min(base_kw, load_kw - absorbed_kw - least_kw)
        free_kw = max(schedule.free_kw[step], abs(planned_kw))
        decision.base_kw += self._possible_kw(clamp(base_kw, -free_kw, free_kw), room)
        return absorbed_kw

    def _apply_safe_rule(self, state: State, room: Room, decision: Decision) -> float:
        state.schedule.strayed.clear()
        for index, _, _ in self._units:
            room.scheduled_soc[index] = nan
        left_kw, load_kw = 0.0, state.net_load_kw()
        follows_load = self._settings.safe_rule == "self-consumption" and self._base_is_free
        if follows_load and load_kw is not None:
            base_kw = self._possible_kw(load_kw, room)
            decision.base_kw += base_kw
            left_kw = load_kw - base_kw
        return 0.0 if self._absorber is None else self._absorber.take_kw(left_kw, room)

    def _possible_kw(self, base_kw: float, room: Room) -> float:
        """What the batteries cannot deliver must not drain the supercapacitors."""
        if self._absorber is None:
            return base_kw
        low_kw = high_kw = 0.0
        for index, _, _ in self._units:
            low_kw += room.low_kw[index]
            high_kw += room.high_kw[index]
        return clamp(base_kw, low_kw, high_kw)

    def _enter_path(
        self, state: State, schedule: Schedule, step: int, utc_s: float, room: Room
    ) -> float:
        """Enters each unit's SoC target. Returns the energy above the path, beyond the tolerance.

        The services move the site's energy off the path, and no sharing can undo that. Putting
        this drift on the cheapest group keeps dear units from working only to share it.
        """
        start_s, end_s = schedule.times_utc_s[step], schedule.times_utc_s[step + 1]
        elapsed = (utc_s - start_s) / (end_s - start_s)
        strayed = state.schedule.strayed
        drift_kwh = whole_kwh = buffer_kwh = 0.0
        for index, name, energy_kwh in self._units:
            path = schedule.soc.get(name)
            if path is None or state.units[index].phase is not Phase.RUNNING:
                room.scheduled_soc[index] = nan
                strayed.pop(name, None)
                continue
            room.scheduled_soc[index] = soc = path[step] + (path[step + 1] - path[step]) * elapsed
            strayed[name] = ahead = room.soc[index] - soc
            drift_kwh += ahead * energy_kwh
            whole_kwh += energy_kwh
            if name in self._buffers:
                buffer_kwh += energy_kwh
        if 0 < buffer_kwh < whole_kwh:
            for index, name, _ in self._units:
                if name in self._buffers:
                    room.scheduled_soc[index] += drift_kwh / buffer_kwh
        tolerated_kwh = self._settings.soc_tolerance * whole_kwh
        return drift_kwh - clamp(drift_kwh, -tolerated_kwh, tolerated_kwh)

    def _bid(self, state: State, schedule: Schedule, utc_s: float, decision: Decision) -> None:
        """A bid leaves as late as it can, from the newest plan. A site at a halt offers nothing."""
        own, bids = state.schedule, schedule.bids
        while own.next_bid < len(bids) and bids[own.next_bid].gate_utc_s - self._ahead_s <= utc_s:
            if state.status is Status.RUNNING:
                place(state, bids[own.next_bid], utc_s, decision.orders)
            own.next_bid += 1


def _take(own: ScheduleState, answer: PlannerAnswer, journal: Journal) -> None:
    own.problem = answer.problem
    if answer.schedule is None:
        journal.alarm(SOURCE, "planner-failed", answer.problem)
        return
    own.schedule, own.next_bid = answer.schedule, 0
    journal.clear(SOURCE, "planner-failed", "It has made a plan again.")
    if answer.schedule.shortfalls:
        journal.alarm(SOURCE, "shortfall", " ".join(answer.schedule.shortfalls), "warning")
    else:
        journal.clear(SOURCE, "shortfall", "The plan keeps every limit and commitment again.")
