"""A controller against emulated devices, over real Modbus."""

import asyncio
import math
import time
from contextlib import AsyncExitStack, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from controller.control.book import Order
from controller.runtime.clock import Timing
from controller.runtime.planner.desk import patience_s as planner_patience_s
from hil.outside.judge import judge_controller
from hil.real.in_the_loop import real_equipment
from hil.runners.process import ControllerGone, ControllerProcess, controller_process
from hil.runners.rig import Rig
from hil.runners.run import Run
from hil.wire.bench import emulated_site
from hil.wire.capture import Capture
from hil.wire.listening import parse_listen
from hil.wire.paces import LockstepPace, RealPace

_FIRST_TICK_S = 0.05  # after the handshake, so that the controller can sleep until it
_HUNG_S = 60.0
_INTERRUPTED_HUNG_S = 3.0
_LOOK_S = 0.25
_MEASURES = ("solve_us", "decide_us", "read_us", "write_us", "tick_us")


async def run_over_wire(run: Run, out: Path, realtime: bool) -> None:
    await run_on_rig(run, out, Rig(realtime=realtime))


async def run_on_rig(run: Run, out: Path, rig: Rig) -> None:
    setup, world = run.setup, run.world
    pace = RealPace(world, rig.speed) if rig.realtime else LockstepPace(world)
    async with AsyncExitStack() as stack:
        capture = None
        if rig.capture:
            clock = None if rig.realtime else partial(_plant_utc_s, run)
            capture = Capture(rig.capture, list(setup.site.links), clock)
            stack.callback(capture.close)
        if setup.scenario.real.is_used:
            assert isinstance(pace, RealPace)
            await stack.enter_async_context(real_equipment(run, pace, capture))
            if run.interrupted:
                return
        listen = parse_listen(rig.listen, setup.site)
        site_file = await stack.enter_async_context(
            emulated_site(
                setup,
                world,
                pace,
                out,
                on_clock_channel=rig.controller is None,
                listen=listen,
                capture=capture,
            )
        )
        rig.on_listening(site_file)
        if isinstance(pace, RealPace) and rig.controller is not None:
            await judge_controller(run, pace, site_file, rig)
        else:
            await _run_gridbeat(run, pace, site_file)


def _plant_utc_s(run: Run) -> float:
    return run.setup.traces.start_utc_s + run.world.surroundings.time_s


async def _run_gridbeat(run: Run, pace: RealPace | LockstepPace, site_file: Path) -> None:
    run.deadline_misses = 0
    async with controller_process(site_file, isinstance(pace, LockstepPace)) as controller:
        bench = _Bench(run, controller)
        driving = asyncio.create_task(
            bench.follow_wall_clock(pace)
            if isinstance(pace, RealPace)
            else bench.step_in_lock(pace)
        )
        await bench.watch(driving)
        with suppress(ControllerGone, asyncio.CancelledError):
            await driving
        if run.goes_on:
            run.end()
            run.last_words = await controller.last_words()


class _Bench:
    def __init__(self, run: Run, controller: ControllerProcess) -> None:
        self._run = run
        self._controller = controller
        self._heard_s = time.monotonic()

    async def watch(self, driving: asyncio.Task[None]) -> None:
        """Shows progress, and kills a controller that hangs."""
        run, site = self._run, self._run.setup.site
        longest_tick_s = site.period_s + planner_patience_s(site) * site.plans
        while not (await asyncio.wait([driving], timeout=_LOOK_S))[0]:
            run.on_progress(min(run.world.tick, run.setup.traces.ticks))
            patience_s = _INTERRUPTED_HUNG_S if run.interrupted else _HUNG_S + longest_tick_s
            if time.monotonic() - self._heard_s > patience_s:
                self._controller.kill()
                driving.cancel()

    async def step_in_lock(self, pace: LockstepPace) -> None:
        run, controller = self._run, self._controller
        await self._greet(0.0)
        tick = 0
        while True:
            message = await self._receive()
            if "wait_s" in message:
                now_s, ready = await pace.wait(message["wait_s"], message["sent"])
                controller.send({"now_s": now_s, "ready": ready})
                continue
            fills = []
            if message["tick"] is not None and not run.has_ended:
                self._note(message["tick"], _MEASURES)
                fills = self._trade(message["tick"])
            pace.begin_tick(tick)
            tick += 1
            if not run.goes_on:
                run.end()
            controller.send({"disturbed": pace.disturbed, "fills": fills, "end": run.has_ended})

    async def follow_wall_clock(self, pace: RealPace) -> None:
        run = self._run
        pace.origin_s = await self._greet(None)
        listening = asyncio.create_task(self._listen())
        try:
            while run.goes_on and not listening.done():
                await pace.finish_tick(longest_s=_LOOK_S)
            if not listening.done():
                run.end()
                self._heard_s = time.monotonic()
                self._controller.terminate()
            await listening
        finally:
            listening.cancel()

    async def _listen(self) -> None:
        ticks = self._run.setup.traces.ticks
        while True:
            report = (await self._receive())["tick"]
            if report["orders"]:
                self._controller.send({"fills": self._trade(report)})
            if (
                round(report["time_s"] / self._run.world.period_s) < ticks
                and not self._run.has_ended
            ):
                self._note(report, (*_MEASURES, "late_us"))

    async def _greet(self, origin_s: float | None) -> float:
        await self._receive()
        self._run.started_s = time.monotonic()
        if origin_s is None:
            origin_s = self._run.started_s = time.monotonic() + _FIRST_TICK_S
        self._controller.send({"origin_s": origin_s, "utc_s": self._run.setup.traces.start_utc_s})
        return origin_s

    async def _receive(self) -> Any:
        message = await self._controller.receive()
        self._heard_s = time.monotonic()
        return message

    def _trade(self, report: dict[str, Any]) -> list[dict[str, Any]]:
        orders = [Order(**order) for order in report["orders"]]
        return [asdict(fill) for fill in self._run.world.trade(orders)] if orders else []

    def _note(self, report: dict[str, Any], measures: tuple[str, ...]) -> None:
        run, timing = self._run, Timing(*report["timing"])
        tick = round(report["time_s"] / run.world.period_s)
        for name in measures:
            values, value = run.measure(name), getattr(timing, name)
            values.extend([math.nan] * (tick - len(values)))  # ticks that were skipped
            values.append(math.nan if value is None else value)
        run.deadline_misses = (run.deadline_misses or 0) + timing.misses
        run.fallbacks += report["fell_back"]
        run.note_events(report["time_s"], report["events"])
