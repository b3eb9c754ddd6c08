"""The summary's sections `wire` and `under_faults`."""

import math
from typing import Any

import numpy as np

from hil.outside.timing import intervals_s, latencies_s
from hil.outside.witness import Witness
from hil.results.recording import FaultSpan, Recording
from hil.results.summary import percentiles
from hil.scenario.faults import WIRE_KINDS
from hil.world import Array

_AT_ZERO = 0.01  # of the rating
_TRACKING = 0.05  # of the largest request
_STEADY_TICKS = 3


def wire_figures(recording: Recording, witness: Witness, signal: Array | None) -> dict[str, Any]:
    """Whatever a fault on the wire has touched is left out of the times."""
    reads, writes = np.array(witness.reads).reshape(-1, 2), np.array(witness.writes).reshape(-1, 3)
    excused = [(f.start_s, f.end_s or math.inf) for f in recording.faults if f.kind in WIRE_KINDS]
    units, periods_s, jitters_s = {}, [], []
    for place, name in enumerate(recording.units):
        times_s = writes[writes[:, 1] == place, 0]
        periods_s.append(each_s := intervals_s(times_s, excused))
        jitters_s.append(np.abs(each_s - np.median(each_s)) if len(each_s) else each_s)
        units[name] = {
            "writes": len(times_s),
            "period_ms": percentiles(1e3 * each_s),
            "jitter_ms": percentiles(1e3 * jitters_s[-1]),
        }
    latency_s = np.empty(0)
    if signal is not None:
        latency_s = latencies_s(signal, recording.period_s, reads, writes, excused)
    return {
        "requests": witness.requests,
        "signal_reads": len(reads),
        "writes": len(writes),
        "latency_ms": percentiles(1e3 * latency_s),
        "period_ms": percentiles(1e3 * np.concatenate(periods_s)),
        "jitter_ms": percentiles(1e3 * np.concatenate(jitters_s)),
        "units": units,
    }


def fault_figures(recording: Recording, witness: Witness) -> list[dict[str, Any]]:
    return [_under(fault, recording, witness) for fault in recording.faults]


def _under(fault: FaultSpan, recording: Recording, witness: Witness) -> dict[str, Any]:
    columns, end_s = recording.columns, fault.end_s or math.inf
    time_s = columns["time_s"]
    during, after = (time_s >= fault.start_s) & (time_s < end_s), time_s >= end_s
    unit = fault.target.rpartition(".")[0]
    names = [unit] if unit in recording.units else list(recording.units)
    power_kw = np.abs([columns[f"{name}_kw"][during] for name in names]).sum(axis=0)
    is_on = power_kw > _AT_ZERO * sum(recording.units[name].power_kw for name in names)
    stays_off = ~np.logical_or.accumulate(is_on[::-1])[::-1]
    error_kw = np.abs(columns["response_kw"] - columns["request_kw"])
    known_kw = error_kw[during & ~np.isnan(error_kw)]
    return {
        "target": fault.target,
        "kind": fault.kind,
        "peak_kw": power_kw.max() if len(power_kw) else None,
        "zero_after_s": _first_s(time_s[during][stays_off], fault.start_s),
        "error_kw": known_kw.mean() if len(known_kw) else None,
        "setpoints_beyond_limit": sum(fault.start_s <= s < end_s for s in witness.beyond_limit_s),
        "recovery_s": _first_s(time_s[after & _is_tracking(recording)], end_s),
    }


def _is_tracking(recording: Recording) -> np.ndarray:
    """From this tick on, for a few, the response lies between the requests of the last three."""
    request_kw, response_kw = recording.columns["request_kw"], recording.columns["response_kw"]
    margin_kw = _TRACKING * np.abs(np.nan_to_num(request_kw)).max(initial=1.0)
    recent_kw = np.array([np.roll(request_kw, ticks) for ticks in range(3)])
    near = response_kw >= recent_kw.min(axis=0) - margin_kw
    near &= response_kw <= recent_kw.max(axis=0) + margin_kw
    near = np.pad(near, (0, _STEADY_TICKS - 1))
    ahead = [near[ticks : ticks + recording.ticks] for ticks in range(_STEADY_TICKS)]
    return np.asarray(np.all(ahead, axis=0))


def _first_s(times_s: Array, since_s: float) -> float | None:
    return round(float(times_s[0]) - since_s, 6) if len(times_s) else None
