"""The plots of a run's report. Each function returns none where it has nothing to show."""

import numpy as np

from controller.markets.pjm import QUALIFYING_SCORE
from controller.report.plots import (
    BLUE,
    COLOURS,
    INK,
    RED,
    Level,
    Line,
    Plot,
    Timeline,
    bar_plot,
    colour,
    time_plot,
)
from hil.results.recording import Recording
from hil.results.summary import Summary
from hil.results.wording import MEASURES, counted

_GREY = "#a3adb9"
_MOST_BARS = 40


def tracking(recording: Recording, timeline: Timeline) -> list[Plot]:
    columns = recording.columns
    request_kw = columns.get("request_kw")
    if request_kw is None or recording.ticks < 2:
        return []
    if not (recording.regulation_kw or np.nan_to_num(request_kw).any()):
        return []
    synthetic = any(trace.synthetic for trace in recording.traces)
    lines = [
        Line("request (synthetic)" if synthetic else "request", request_kw, _GREY, width=2.5),
        Line("response", columns["response_kw"], BLUE, width=1),
        Line("error", columns["response_kw"] - request_kw, RED, width=1),
    ]
    note = "Positive is discharge. Drag to zoom all time plots; double-click to zoom out."
    if timeline.spans:
        note += " Shaded bands are the injected faults, numbered as in their table."
    return [time_plot("Request and response", timeline, lines, "kW", note=note)]


def hourly_scores(summary: Summary) -> list[Plot]:
    hours = summary["score"]["hours"] if summary["score"] else []
    if len(hours) < 2:
        return []
    worst = min(hours, key=lambda hour: hour["composite"])
    plot = bar_plot(
        "Score by hour" + (" (synthetic)" if summary["synthetic"] else ""),
        [hour["hour"] for hour in hours],
        {"composite": [hour["composite"] for hour in hours]},
        "Hour of the run, from 0",
        "Score",
        note=f"The lowest is {worst['composite']:.3f}, in hour {worst['hour']}. "
        f"The signal's mileage averages {summary['score']['mileage']:.1f} an hour.",
        marks={part: [h[part] for h in hours] for part in ("correlation", "delay", "precision")},
        levels=[Level(QUALIFYING_SCORE, "pass mark")],
        y_range=(0, 1.05),
    )
    return [plot]


def grid(recording: Recording, timeline: Timeline) -> list[Plot]:
    """Only where the grid's power is more than the mirror image of the response."""
    columns = recording.columns
    names = {"load_kw": "load", "generation_kw": "generation", "base_kw": "scheduled storage power"}
    lines = [
        Line(label, columns[name], colour(index))
        for index, (name, label) in enumerate(names.items(), start=1)
        if name in columns and columns[name].any()
    ]
    if not lines or recording.ticks < 2:
        return []
    lines.insert(0, Line("grid", columns["grid_kw"], INK, width=1))
    return [time_plot("Grid power", timeline, lines, "kW", note="Positive grid power is import.")]


def split(recording: Recording, timeline: Timeline) -> list[Plot]:
    if recording.ticks < 2 or not recording.units:
        return []
    lines = [
        Line(label, np.sum([recording.columns[f"{n}_kw"] for n in names], axis=0), colour(index), 1)
        for index, (label, names) in enumerate(_groups(recording).items())
    ]
    return [time_plot("Power by unit", timeline, lines, "kW", note="Positive is discharge.")]


def soc(recording: Recording, timeline: Timeline) -> list[Plot]:
    if recording.ticks < 2 or not recording.units:
        return []
    lines, limits = [], set()
    for index, (label, names) in enumerate(_groups(recording).items()):
        percent = 100 * np.array([recording.columns[f"{name}_soc"] for name in names])
        units = [recording.units[name] for name in names]
        # A supercapacitor sweeps its range all the time, and would hide the batteries.
        width = 0.8 if units[0].is_supercapacitor else 1.8
        if len(names) == 1:
            lines.append(Line(label, percent[0], colour(index), width))
        else:
            lines.append(Line(f"{label}, highest", percent.max(axis=0), colour(index), width))
            lines.append(Line(f"{label}, lowest", percent.min(axis=0), colour(index), width))
        limits |= {limit for unit in units for limit in (unit.soc_min, unit.soc_max)}
    plot = time_plot(
        "State of charge",
        timeline,
        sorted(lines, key=lambda line: line.width),
        "%",
        note="Dashed lines are the SoC limits of the site file.",
        levels=[Level(100 * limit, colour=INK) for limit in sorted(limits)],
        y_range=(-3, 103),
    )
    return [plot]


def cycles(summary: Summary) -> list[Plot]:
    """Only for a fleet: the table says all there is to say about one or two units."""
    batteries = {
        name: unit["cycles"]
        for name, unit in summary["units"].items()
        if unit["kind"] != "supercapacitor"
    }
    if len(batteries) < 3:
        return []
    names, note = list(batteries), ""
    if len(names) > _MOST_BARS:
        names = sorted(names, key=batteries.__getitem__, reverse=True)[:_MOST_BARS]
        note = f"The {_MOST_BARS} busiest of {len(batteries):,}."
    bars = [batteries[name] for name in names]
    return [
        bar_plot("Equivalent cycles by battery", names, {"cycles": bars}, "", "Cycles", note=note)
    ]


def tick_time(recording: Recording, timeline: Timeline) -> list[Plot]:
    measured_ms = {
        MEASURES[name]: np.maximum(recording.timing_us[name], 1) / 1000  # the axis has no zero
        for name in ("tick_us", "decide_us", "solve_us", "late_us")
        if np.isfinite(recording.timing_us.get(name, [])).sum() > 1
    }
    if not measured_ms:
        return []
    deadline_ms = recording.deadline_ms
    lowest_ms = min(deadline_ms, *(float(np.nanmin(ms)) for ms in measured_ms.values()))
    highest_ms = max(deadline_ms, *(float(np.nanmax(ms)) for ms in measured_ms.values()))
    plot = time_plot(
        "Tick time against the deadline",
        timeline,
        [
            Line(name, ms, colour(index), 0.8)
            for index, (name, ms) in enumerate(measured_ms.items())
        ],
        "ms",
        note="Measured on the computer that ran the bench. The scale is logarithmic.",
        levels=[Level(deadline_ms, f"deadline, {deadline_ms:g} ms")],
        y_range=(lowest_ms / 1.5, highest_ms * 1.5),
        log_y=True,
    )
    return [plot]


def _groups(recording: Recording) -> dict[str, list[str]]:
    """Each unit alone or, where there are more units than colours, each kind together."""
    if len(recording.units) <= len(COLOURS):
        return {name: [name] for name in recording.units}
    kinds: dict[str, list[str]] = {}
    for name, unit in recording.units.items():
        kinds.setdefault(unit.kind, []).append(name)
    return {counted(len(names), f"{kind} unit"): names for kind, names in kinds.items()}
