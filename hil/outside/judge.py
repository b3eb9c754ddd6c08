"""A real-time run of a controller that tells the bench nothing."""

import asyncio
import math
import time
from dataclasses import replace
from pathlib import Path

from hil.outside.figures import fault_figures, wire_figures
from hil.outside.program import Program
from hil.outside.witness import Witness
from hil.results.recording import Recording
from hil.results.wording import duration
from hil.runners.rig import Rig
from hil.runners.run import Run
from hil.scenario.faults import WIRE_KINDS
from hil.wire.paces import RealPace

_LOOK_S = 0.05
_CONNECT_S = 30.0
_LEAST_HANG_S = 10.0
_HANG_PERIODS = 5


async def judge_controller(run: Run, pace: RealPace, site_file: Path, rig: Rig) -> None:
    judge = _Judge(run, pace, rig)
    program = Program(rig.command, site_file) if rig.command else None
    try:
        await judge.watch(program)
    finally:
        if program:
            await program.end()
    judge.last_lines = program.last_lines() if program else []


class _Judge:
    def __init__(self, run: Run, pace: RealPace, rig: Rig) -> None:
        self.last_lines: list[str] = []
        self._run, self._pace, self._rig = run, pace, rig
        self._witness = Witness(run.world, pace.wires.values())
        self._began_s = self._excused_s = time.monotonic()
        self._connect_s = rig.connect_s or (_CONNECT_S if rig.command else math.inf)
        self._hang_s = rig.hang_s or max(
            _LEAST_HANG_S, _HANG_PERIODS * run.world.period_s / pace.speed
        )
        self._failure: tuple[str, str] | None = None  # the ending, and why
        self._beyond_limit = 0
        pace.on_request = self._on_request
        run.amendments.append(self._amend)

    async def watch(self, program: Program | None) -> None:
        run, pace = self._run, self._pace
        while run.goes_on and self._failure is None:
            if pace.origin_s is None:
                await asyncio.sleep(_LOOK_S)
            else:
                await pace.finish_tick(_LOOK_S)
                self._witness.hold_to_limits()
                run.on_progress(min(run.world.tick, run.setup.traces.ticks))
            if run.goes_on or not run.interrupted:
                self._failure = self._find_failure(program)
        run.end()
        self._witness.is_recording = False
        self._beyond_limit = len(self._witness.beyond_limit_s)

    def _on_request(self) -> None:
        """The controller's first request starts the clock."""
        if self._pace.origin_s is None:
            self._pace.origin_s = self._run.started_s = time.monotonic()
        self._witness.saw_request()

    def _find_failure(self, program: Program | None) -> tuple[str, str] | None:
        run, now_s = self._run, time.monotonic()
        if program and (how := program.how_it_ended()):
            return "controller died", how
        if self._pace.origin_s is None:
            if now_s - self._began_s < self._connect_s:
                return None
            return "controller never connected", (
                f"No Modbus request came in {duration(self._connect_s)}. The addresses are in "
                "the site file; --connect-timeout gives it longer."
            )
        if any(fault.kind in WIRE_KINDS for fault in run.world.active_faults):
            self._excused_s = now_s  # it may be waiting for a reply, or backing off
        silent_s = now_s - max(self._witness.heard_s, self._excused_s)
        patience_s = self._hang_s
        if not run.goes_on and not self._rig.hang_s:  # a short run must not hide a hang
            patience_s = min(patience_s, max((now_s - run.started_s) / 2, run.setup.site.stale_s))
        if silent_s < patience_s:
            return None
        return "controller hung", (
            f"No Modbus request came for {duration(round(silent_s, 1))}. "
            "If that is normal for it, raise --hang-timeout."
        )

    def _amend(self, recording: Recording) -> Recording:
        witness, signal = self._witness, self._run.setup.traces.values.get("regulation")
        sections = {
            "safety": recording.extra["safety"] | {"setpoints_beyond_limit": self._beyond_limit},
            "controller": {"command": self._rig.controller, "speed": self._pace.speed},
            "wire": wire_figures(recording, witness, signal),
            "under_faults": fault_figures(recording, witness),
            # Only gridbeat tells the bench of these.
            "alarms": None,
            "event_counts": None,
        }
        recording = replace(recording, extra=recording.extra | sections, fallbacks=None)
        if self._failure is None:
            return recording
        ending, why = self._failure
        return replace(recording, ending=ending, last_words="\n".join([*self.last_lines, why]))
