"""The one step: from a snapshot to a decision. The live loop, the bench and the replay share it."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, isfinite
from typing import TYPE_CHECKING

from controller.control.book import review
from controller.control.dispatch import Room, make_dispatcher
from controller.control.dispatch.room import clamp
from controller.control.generation import Generation
from controller.control.grid import Grid
from controller.control.journal import Journal
from controller.control.overrides import obey
from controller.control.schedule.follower import Follower
from controller.control.services.catalogue import make_services
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import SITE_ACTIVE, Kept, Phase, State, Status, UnitKept, UnitState
from controller.control.status import SiteStatus
from controller.control.unit import Unit

if TYPE_CHECKING:
    from controller.site.schema import Site


class Controller:
    """Holds what follows from the site file. All that changes is in the `State`.

    `timer` gives nanoseconds; it only measures `solve_ns`. In a dry run, nothing that is decided
    reaches a device, so no device is expected to answer it.
    """

    def __init__(
        self, site: Site, *, dry_run: bool = False, timer: Callable[[], int] = lambda: 0
    ) -> None:
        self._units = [Unit(place, name, site, dry_run) for place, name in enumerate(site.storage)]
        self._status = SiteStatus(site)
        self._grid = Grid(site) if site.meter else None
        self._room = Room(len(self._units))
        self._dispatcher = make_dispatcher(site.storage, site.dispatch, site.period_s, timer=timer)
        self._follower = Follower(site) if site.has_schedule else None
        has_inverter = any(plant.inverter for plant in site.generation.values())
        self._generation = Generation(site) if has_inverter else None
        self._services = make_services(site)
        self.solve_ns: int | None = None  # of the last step, if it solved

    def start(self, kept: Kept | None = None) -> State:
        kept = kept or Kept()
        # The site's units come first. One that is away for repair keeps its latch and its wear.
        kept.units = {unit.name: UnitKept() for unit in self._units} | kept.units
        return State(
            units=[UnitState() for _ in self._units],
            kept=kept,
            dispatch_memory=self._dispatcher.start_memory(),
        )

    def step(self, state: State, snapshot: Snapshot) -> Decision:
        """Advances `state` in place. The same state and snapshot give the same decision."""
        elapsed_s, state.time_s = snapshot.time_s - state.time_s, snapshot.time_s
        journal = Journal(state.alarms)
        state.kept.ticks += 1
        self.solve_ns = None

        if snapshot.commands or state.overrides.active:
            obey(state, snapshot.commands, journal)
        self._supervise(state, snapshot, elapsed_s, journal)
        decision = Decision(state.status, 0.0, 0.0, [], journal.actions, journal.events, [], False)
        if self._follower is not None:
            self._follower.keep_up(state, snapshot, decision, journal)
        if state.kept.commitments:
            review(state, snapshot, decision.orders, journal)
        for service in self._services:
            service.observe(state, snapshot, elapsed_s, decision, journal)
        if state.status in SITE_ACTIVE:
            needs_kw = self._take_offers(state, elapsed_s, journal)
            total_kw = self._ask_services(state, snapshot, decision, journal)
            decision.setpoints_kw = self._share(state, total_kw, needs_kw, journal)
            decision.fell_back = self._dispatcher.fell_back
            state.kept.fallbacks += decision.fell_back
        else:
            decision.setpoints_kw = self._wind_down(state, elapsed_s, journal)
            decision.status = state.status
        if self._generation is not None:
            self._generation.limit(state, self._room, decision, journal)
        return decision

    def _supervise(
        self, state: State, snapshot: Snapshot, elapsed_s: float, journal: Journal
    ) -> None:
        states, kept, storage_kw = state.units, state.kept.units, 0.0
        losses = []
        for unit in self._units:
            own = states[unit.place]
            losses.append(unit.observe(own, kept[unit.name], snapshot, elapsed_s, journal))
            storage_kw += own.response.power_kw
        grid_lost = False
        if self._grid is not None:
            grid_lost = self._grid.observe(state.grid, snapshot, storage_kw, journal)
        if self._generation is not None:
            self._generation.observe(state, snapshot, journal)
        self._status.update(state, snapshot, grid_lost, journal)
        if state.status in SITE_ACTIVE:
            for unit in self._units:
                place = unit.place
                unit.phases.update(states[place], kept[unit.name], snapshot, losses[place], journal)

    def _take_offers(self, state: State, elapsed_s: float, journal: Journal) -> list[float]:
        """Fills the room. Returns the power that each unit needs for itself."""
        room = self._room
        room.charge_kwh = room.discharge_kwh = 0.0
        needs_kw = []
        for unit in self._units:
            needs_kw.append(
                unit.offer(state.units[unit.place], room, state.time_s, elapsed_s, journal)
            )
        return needs_kw

    def _ask_services(
        self, state: State, snapshot: Snapshot, decision: Decision, journal: Journal
    ) -> float:
        """Enters the request and the base into the decision. Returns the power to deliver."""
        overrides = state.overrides
        decision.base_kw = state.position.base_kw
        absorbed_kw = 0.0
        if self._follower is not None:
            absorbed_kw = self._follower.follow(state, snapshot.utc_s, self._room, decision)
        for service in self._services:
            service.ask(state, snapshot, self._room, decision, journal)
        if overrides.active and (setpoint_kw := overrides.value("setpoint")) is not None:
            decision.outside_kw, self._room.supercap_kw = setpoint_kw, None
            return setpoint_kw
        return decision.base_kw + decision.request_kw + absorbed_kw

    def _share(
        self, state: State, total_kw: float, needs_kw: list[float], journal: Journal
    ) -> list[float]:
        room = self._room
        range_kw = (-inf, inf) if self._grid is None else self._grid.range_kw(state.grid, journal)
        total_kw = clamp(total_kw, range_kw[0], range_kw[1])
        if self._grid is not None:
            total_kw = self._grid.with_test_pulse(state.grid, total_kw, range_kw, state.time_s)
        if any(needs_kw):
            _grant_needs(room, needs_kw, *range_kw)

        setpoints_kw = self._dispatcher.share(total_kw, room, state.dispatch_memory)
        self.solve_ns = self._dispatcher.solve_ns
        return _guard(setpoints_kw, room, state.units)

    def _wind_down(self, state: State, elapsed_s: float, journal: Journal) -> list[float]:
        """Zero at once, or down the ramp in a shutdown, which ends by releasing control."""
        gently = state.status is Status.STOPPING and not state.kept.stop_reason
        at_rest = not any(own.setpoint_kw for own in state.units)
        for unit, own in zip(self._units, state.units, strict=True):
            own.setpoint_kw = unit.wind_down(own, self._room, elapsed_s, at_once=not gently)
            if state.status is Status.STOPPING and at_rest:
                unit.phases.enter(own, Phase.RELEASED, "It is at zero.", state.time_s, journal)
                journal.act(unit.converter.device, "release")
        if state.status is Status.STOPPING and at_rest:
            state.status = Status.OFF
            journal.tell("site", "off", "Control is released.")
        return [own.setpoint_kw for own in state.units]


def _grant_needs(room: Room, needs_kw: list[float], least_kw: float, most_kw: float) -> None:
    """Narrows each range to the power that its unit needs, as far as the grid limits allow."""
    for place, need_kw in enumerate(needs_kw):
        low_kw, high_kw = room.low_kw[place], room.high_kw[place]
        if need_kw < 0:
            spare_kw = sum(room.high_kw) - least_kw
            room.high_kw[place] = min(max(need_kw, high_kw - spare_kw, low_kw), high_kw)
        elif need_kw > 0:
            spare_kw = most_kw - sum(room.low_kw)
            room.low_kw[place] = max(min(need_kw, low_kw + spare_kw, high_kw), low_kw)


def _guard(setpoints_kw: list[float], room: Room, units: list[UnitState]) -> list[float]:
    """Whatever the solver returned, no setpoint leaves its unit's range."""
    guarded_kw, lows_kw, highs_kw = [], room.low_kw, room.high_kw
    for place, own in enumerate(units):
        power_kw, low_kw, high_kw = setpoints_kw[place], lows_kw[place], highs_kw[place]
        if not low_kw <= power_kw <= high_kw:
            power_kw = min(max(power_kw if isfinite(power_kw) else 0.0, low_kw), high_kw)
        own.setpoint_kw = power_kw
        guarded_kw.append(power_kw)
    return guarded_kw
