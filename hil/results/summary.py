"""summary.json: the figures of a run, computed from its recording."""

import math
import platform
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.markets.pjm import score_recording
from controller.wear.throughput import equivalent_cycles, years_to_replacement
from hil.results.expectations import evaluate
from hil.results.frequency import frequency_summary
from hil.results.money import money_figures
from hil.results.plan import plan_figures, regulation_pair
from hil.results.prequalification import prequalification_summary
from hil.results.recording import Recording
from hil.results.wear import wear_figures

Summary = dict[str, Any]

FORMAT_VERSION = 1
_PACKAGES = ("gridbeat", "numpy", "daqp", "pymodbus")


def summarise(recording: Recording, expect: Mapping[str, str]) -> Summary:
    """Only plain JSON values; whatever was not measured is None."""
    units = {name: _unit(recording, name) for name in recording.units}
    score, wear = _score(recording), wear_figures(recording)
    frequency = frequency_summary(recording)
    summary: Summary = _plain(
        {
            "version": FORMAT_VERSION,
            "scenario": recording.scenario,
            "mode": recording.mode,
            "passed": None,  # known last, but shown early
            "ending": recording.ending,
            "last_words": recording.last_words,
            "synthetic": any(trace.synthetic for trace in recording.traces),
            "start": recording.start.isoformat() if recording.start else None,
            "timezone": recording.timezone,
            "duration_s": round(recording.duration_s, 6),
            "regulation_kw": recording.regulation_kw,
            "score": score,
            "frequency": frequency,
            "prequalification": prequalification_summary(recording),
            "timing": _timing(recording),
            "energy": _energy(recording),
            "units": units,
            "wear": wear,
            "money": money_figures(recording, score, frequency, wear),
            "alarms": sum(event.level == "alarm" for event in recording.events),
            "event_counts": dict(sorted(Counter(e.kind for e in recording.events).items())),
            "events": [asdict(event) for event in recording.events],
            "faults": [asdict(fault) for fault in recording.faults],
            "traces": [asdict(trace) for trace in recording.traces],
            "seed": recording.seed,
            "settings": recording.settings,
            "input_hashes": recording.input_hashes,
            "versions": _versions(),
        }
        | plan_figures(recording)
        | recording.extra
    )
    results = summary["expectations"] = evaluate(expect, summary, recording.columns)
    summary["passed"] = recording.ending == "complete" and all(r["passed"] for r in results)
    return summary


def _score(recording: Recording) -> dict[str, Any] | None:
    if not recording.regulation_kw:
        return None
    score = score_recording(*regulation_pair(recording), recording.period_s)
    return score.as_dict() if score else None


def _timing(recording: Recording) -> dict[str, Any]:
    return {
        "ticks": recording.ticks,
        "period_ms": round(recording.period_s * 1000, 6),
        "deadline_ms": recording.deadline_ms,
        "deadline_misses": recording.deadline_misses,
        "fallbacks": recording.fallbacks,
        "wall_s": round(recording.wall_s, 3),
        "speed": recording.duration_s / recording.wall_s if recording.wall_s > 0 else None,
    } | {name: percentiles(values) for name, values in recording.timing_us.items()}


def percentiles(values_us: NDArray[np.float64]) -> dict[str, float] | None:
    measured_us = values_us[np.isfinite(values_us)]
    if not len(measured_us):
        return None
    spread_us = np.percentile(measured_us, [50, 99, 99.9, 100]).round(3).tolist()
    return dict(zip(("p50", "p99", "p99_9", "max"), spread_us, strict=True))


def _energy(recording: Recording) -> dict[str, float]:
    storage_kw = np.zeros(recording.ticks)
    for name in recording.units:
        storage_kw += recording.columns[f"{name}_kw"]
    energy = {
        "discharged_kwh": _positive_kwh(storage_kw, recording.period_s),
        "charged_kwh": _positive_kwh(-storage_kw, recording.period_s),
        "loss_kwh": sum(recording.loss_kwh.values()),
    }
    if (grid_kw := recording.columns.get("grid_kw")) is not None:
        energy["import_kwh"] = _positive_kwh(grid_kw, recording.period_s)
        energy["export_kwh"] = _positive_kwh(-grid_kw, recording.period_s)
    return energy


def _positive_kwh(power_kw: NDArray[np.float64], period_s: float) -> float:
    return float(power_kw[power_kw > 0].sum() * period_s / 3600)


def _unit(recording: Recording, name: str) -> dict[str, Any]:
    unit = recording.units[name]
    power_kw, soc = recording.columns[f"{name}_kw"], recording.columns[f"{name}_soc"]
    throughput_kwh = _positive_kwh(np.abs(power_kw), recording.period_s)
    cycles = equivalent_cycles(throughput_kwh, unit.energy_kwh)
    return {
        "kind": unit.kind,
        "mileage_kw": np.abs(np.diff(power_kw)).sum(),
        "throughput_kwh": throughput_kwh,
        "loss_kwh": recording.loss_kwh.get(name),
        "cycles": cycles,
        "replacement_years": years_to_replacement(unit.cycle_life, cycles, recording.duration_s),
        "soc_min": soc.min() if len(soc) else None,
        "soc_max": soc.max() if len(soc) else None,
        "soc_end": soc[-1] if len(soc) else None,
    }


def _versions() -> dict[str, str | None]:
    versions: dict[str, str | None] = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = None  # run from a source tree
    return versions


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, and the json module knows no numpy types."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
