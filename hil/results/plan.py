"""The controller's plans against what came of them, and the score of what was awarded."""

from collections import Counter
from typing import Any

import numpy as np

from controller.series.arrays import Floats
from controller.site.planning import scheduled_units
from hil.results.recording import Recording

Entry = dict[str, Any]  # of the planner's log
_STEPPED = ("base_kw", "grid_kw", "net_load_kw", "price", "score")


def regulation_pair(recording: Recording) -> tuple[Floats, Floats]:
    """Signal and response per unit of the award. Without an award, nothing was asked."""
    columns = recording.columns
    held_kw = columns.get("regulation_kw", np.float64(recording.regulation_kw or 0.0))
    held_kw = np.where(held_kw > 0, held_kw, np.nan)
    others_kw = columns.get("reserve_call_kw", 0.0) + columns.get("balancing_kw", 0.0)
    if recording.frequency:
        others_kw = others_kw + recording.frequency.request_kw(columns["frequency_hz"])
    asked_kw, given_kw = columns["request_kw"] - others_kw, columns["response_kw"] - others_kw
    return asked_kw / held_kw, given_kw / held_kw


def plans_of(recording: Recording) -> list[Entry]:
    return [entry for entry in recording.plans or () if "problem" not in entry]


def planned(recording: Recording, plans: list[Entry]) -> dict[str, Floats]:
    """For each tick, what the newest of these plans says; NaN where none reaches."""
    utc_s = recording.start_utc_s + recording.columns["time_s"]
    columns = {name: np.full(recording.ticks, np.nan) for name in (*_STEPPED, "stored_kwh")}
    ends_s = [plan["time_s"] for plan in plans[1:]] + [np.inf]
    for plan, replaced_s in zip(plans, ends_s, strict=False):
        times_s = plan["times_s"]
        rows = slice(*np.searchsorted(utc_s, (times_s[0], min(times_s[-1], replaced_s))))
        steps = np.searchsorted(times_s, utc_s[rows], side="right") - 1
        for name in _STEPPED:
            if plan[name]:
                columns[name][rows] = np.array(plan[name], dtype=float)[steps]
        if plan["stored_kwh"]:  # the series has the SoC at a tick's end
            ended_s = utc_s[rows] + recording.period_s
            columns["stored_kwh"][rows] = np.interp(ended_s, times_s, plan["stored_kwh"])
    return columns


def outcome(recording: Recording) -> dict[str, Floats]:
    """The plant's truth in the terms of a plan."""
    columns, names = recording.columns, scheduled_units(recording.site)
    none = np.zeros(recording.ticks)
    available_kw = columns.get("generation_kw", none) + columns.get("curtailed_kw", none)
    return {
        "base_kw": sum((columns[f"{n}_kw"] for n in names), none)
        - np.nan_to_num(columns["request_kw"]),
        "grid_kw": columns["grid_kw"] + np.nan_to_num(columns["request_kw"]),
        "net_load_kw": columns.get("load_kw", none) - available_kw,
        "price": columns.get("price", none + np.nan),
        "stored_kwh": sum(
            (columns[f"{n}_soc"] * recording.units[n].energy_kwh for n in names), none
        ),
    }


def plan_figures(recording: Recording) -> dict[str, Any]:
    """The summary's section `plan`, for a site that has a planner."""
    if recording.plans is None:
        return {}
    plans, truth = plans_of(recording), outcome(recording)
    expected = planned(recording, plans)
    solve_ms = [plan["solve_ms"] for plan in plans] or [np.nan]
    methods = plans[-1]["methods"] if plans else {}
    figures = {
        "count": len(plans),
        "failed": len(recording.plans) - len(plans),
        "reasons": dict(Counter(entry["reason"] for entry in recording.plans)),
        "covered": _mean(np.isfinite(expected["base_kw"])),
        "forecasts": methods,
        "knows_future": "perfect" in methods.values(),
        "rms_error": {name: _mean((truth[name] - expected[name]) ** 2) ** 0.5 for name in truth},
        "expected_score": _mean(expected["score"][expected["score"] > 0]),
        "mean_awarded_kw": {
            service: _mean(recording.columns[f"{service}_kw"])
            for service in ("regulation", "reserve")
            if f"{service}_kw" in recording.columns
        },
        "solve_ms": {"p50": np.median(solve_ms), "max": max(solve_ms)},
    }
    return {"plan": figures}


def _mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan
