"""The controller's step and the plant in one process, with no wire between them."""

import gc
import math
from time import perf_counter_ns

from controller.control.book import Fill
from controller.control.generation import curtailable_inverters
from controller.control.snapshot import Decision, Reading, Snapshot
from controller.control.step import Controller
from hil.devices.store import StoreDevice
from hil.runners.planner import inline_planner
from hil.runners.run import Run
from hil.scenario.faults import WIRE_KINDS
from hil.scenario.loading import Setup
from hil.world import World

_PROGRESS_TICKS = 256


def refuse_wire_faults(setup: Setup) -> None:
    for index, fault in enumerate(setup.scenario.faults):
        if fault.kind in WIRE_KINDS:
            raise setup.document.error(
                ("faults", index, "kind"),
                "That fault needs a wire, and simulate has none. Use gridbeat-hil run.",
            )


def simulate(run: Run) -> None:
    world, site, start_utc_s = run.world, run.setup.site, run.setup.traces.start_utc_s
    controller = Controller(site, timer=perf_counter_ns)
    state = controller.start()
    readings = {name: Reading({}) for name in world.devices}
    sources = [(readings[name], device.values) for name, device in world.devices.items()]
    solve_us, decide_us = run.measure("solve_us"), run.measure("decide_us")
    planner = inline_planner(run) if site.plans else None
    inverters = [world.devices[name] for name in curtailable_inverters(site)]
    faults = None
    fills: tuple[Fill, ...] = ()
    gc.freeze()  # or each collection would walk through pandas
    while run.goes_on:
        time_s = world.tick * world.period_s
        if faults is not world.active_faults:
            faults = world.active_faults
            _show_limits(world)
        for reading, values in sources:
            reading.values = values()
        snapshot = Snapshot(time_s, start_utc_s + time_s, readings, fills=fills)
        if planner is not None:
            planner.before_tick(snapshot)
        started_ns = perf_counter_ns()
        decision = controller.step(state, snapshot)
        decide_us.append((perf_counter_ns() - started_ns) / 1e3)
        solve_us.append(controller.solve_ns / 1e3 if controller.solve_ns else math.nan)
        if decision.events:
            run.note_events(time_s, decision.events)
        if planner is not None:
            planner.after_tick(snapshot, decision, state)
        for place, limit_kw in enumerate(decision.limits_kw):
            inverters[place].write("setpoint_kw", limit_kw)
        fills = tuple(world.trade(decision.orders)) if decision.orders else ()
        _apply(decision, world, site.revert_s)
        world.advance_to((world.tick + 1) * world.period_s)
        if not world.tick % _PROGRESS_TICKS:
            run.on_progress(world.tick)
    gc.unfreeze()
    if world.publisher is not None:
        world.publisher.close()
    run.fallbacks = state.kept.fallbacks


def _apply(decision: Decision, world: World, revert_s: int) -> None:
    for converter, setpoint_kw in zip(
        world.converters.values(), decision.setpoints_kw, strict=True
    ):
        converter.write("setpoint_kw", setpoint_kw)
    for name, actions in decision.actions.items():
        for action in actions:
            if action == "arm":
                world.devices[name].write("revert_s", revert_s)
                world.devices[name].write("setpoint_in_kw", True)
            world.devices[name].perform(action)


def _show_limits(world: World) -> None:
    for device in world.devices.values():
        if isinstance(device, StoreDevice):
            device.told_limit_kw = device.derated_kw()
