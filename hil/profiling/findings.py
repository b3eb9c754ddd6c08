"""The `profile` section of a summary."""

import math
import os
import platform
from typing import Any

import numpy as np

from controller.runtime.loop import READ_BUDGET
from controller.site.advice.site import wire_time_s
from controller.site.installation import Installation
from hil.profiling.measuring import Beside
from hil.results.recording import Recording
from hil.results.summary import percentiles
from hil.world import Array

PHASES = {"wake": "late_us", "read": "read_us", "decide": "decide_us", "write": "write_us"}
MARGIN = 1.5
_WORST_TICKS = 5
_CAUSES = {
    "wake": "It woke late: the processor was taken, or the tick before ran over.",
    "read": "The devices answered slowly, or their answers waited for the processor.",
    "decide": "The decision was slow, or was interrupted by another process.",
    "write": "The devices acknowledged slowly, or a read was still on the wire.",
}


def findings(recording: Recording, installation: Installation, beside: Beside) -> dict[str, Any]:
    phases_us = phase_times_us(recording)
    whole_us = np.sum(list(phases_us.values()), axis=0)
    deadline_us = recording.deadline_ms * 1e3
    wires_ms = {
        name: 1e3 * wire_s
        for name in installation.site.links
        if (wire_s := wire_time_s(installation, name))
    }
    cut_short = int(np.sum(phases_us["read"] >= READ_BUDGET * deadline_us))
    memory_mb = beside.memory_mb
    return {
        "holds": recording.ending == "complete" and not (recording.deadline_misses or cut_short),
        "recommended_period_ms": _recommended_ms(phases_us["read"], whole_us, wires_ms, cut_short),
        "reads_cut_short": cut_short,
        "phases_us": {name: percentiles(us) for name, us in phases_us.items()}
        | {"whole": percentiles(whole_us)},
        "worst_ticks": _worst_ticks(recording, phases_us, whole_us, beside),
        "floor": {
            "ticks": len(beside.floor_late_us),
            "deadline_misses": int(np.sum(beside.floor_late_us > deadline_us)),
            "late_us": percentiles(beside.floor_late_us),
        },
        "memory_mb": {"first": memory_mb[0], "last": memory_mb[-1], "max": max(memory_mb)}
        if memory_mb
        else None,
        "wire_ms": wires_ms,
        "machine": {
            "processor": platform.machine(),
            "cores": os.cpu_count(),
            "kernel": platform.release(),
            "loaded_cores": beside.loaded_cores,
            "priority": installation.site.tick.priority,
        },
    }


def phase_times_us(recording: Recording) -> dict[str, Array]:
    unmeasured = np.full(recording.ticks, np.nan)
    return {phase: recording.timing_us.get(key, unmeasured) for phase, key in PHASES.items()}


def _recommended_ms(
    read_us: Array, whole_us: Array, wires_ms: dict[str, float], cut_short: int
) -> float | None:
    """All but one tick in a thousand fit with a margin, and their reads fit the read budget."""
    if not np.isfinite(whole_us).any():
        return None
    read_ms, whole_ms = (float(np.nanpercentile(us, 99.9)) / 1e3 for us in (read_us, whole_us))
    if cut_short:  # a read that was cut short took longer than was measured
        read_ms = max([read_ms, *wires_ms.values()])
    return round_up(MARGIN * max(whole_ms, read_ms / READ_BUDGET))


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, and at least 1."""
    decade = 10.0 ** math.floor(math.log10(max(value, 1.0)))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= value)


def _worst_ticks(
    recording: Recording, phases_us: dict[str, Array], whole_us: Array, beside: Beside
) -> list[dict[str, Any]]:
    measured = np.flatnonzero(np.isfinite(whole_us))
    worst = []
    for tick in measured[np.argsort(-whole_us[measured])][:_WORST_TICKS]:
        excess_us = {phase: us[tick] - np.nanmedian(us) for phase, us in phases_us.items()}
        phase, due_s = max(excess_us, key=excess_us.__getitem__), tick * recording.period_s
        cause = _CAUSES[phase]
        if _floor_late_us(beside, due_s, whole_us[tick]) > excess_us[phase] / 2 > 500:
            cause = "The empty loop was late as well: the whole machine stalled."
        elif events := [e for e in recording.events if abs(e.time_s - due_s) < 1e-6]:
            cause = f"This tick had more to do ({events[0].source}: {events[0].kind})."
        worst.append(
            {
                "time_s": round(due_s, 6),
                "whole_us": round(whole_us[tick], 1),
                "phase": phase,
                "excess_us": round(excess_us[phase], 1),
                "cause": cause,
            }
        )
    return worst


def _floor_late_us(beside: Beside, start_s: float, length_us: float) -> float:
    """The empty loop's worst lateness that overlaps a tick."""
    woke_s = beside.floor_due_s + beside.floor_late_us / 1e6
    overlaps = (woke_s >= start_s) & (beside.floor_due_s <= start_s + length_us / 1e6)
    return float(beside.floor_late_us[overlaps].max(initial=0.0))
