"""The tables of a run's report. Each function returns none where it has nothing to show."""

import shlex
from datetime import timedelta, timezone
from math import inf
from typing import Any

from controller.report.page import Badge, Block, Code, Paragraph, Table, Tone
from controller.report.plots import Timeline
from hil.report.rig import OWN_SECTIONS, rig_options
from hil.results.recording import Event, Recording
from hil.results.summary import Summary
from hil.results.values import leaves
from hil.results.wording import MEASURES, counted, duration, microseconds, number

_MOST_UNITS = 40
_MOST_ROWS = 500
_LEVEL_TONES: dict[str, Tone] = {"alarm": "bad", "warning": "warning"}
_COMMANDS = {"simulate": ["simulate"], "lockstep": ["run"], "realtime": ["run", "--realtime"]}


def expectations(summary: Summary) -> list[Table]:
    rows: list[list[str | Badge]] = [
        [
            Badge("met", "good") if result["passed"] else Badge("not met", "bad"),
            result["key"],
            result["expected"],
            _value(result["value"]),
        ]
        for result in summary["expectations"]
    ]
    return [Table(["Result", "Measure", "Expected", "Found"], rows, text_columns=2)] if rows else []


def units(recording: Recording, summary: Summary) -> list[Block]:
    figures, energy = summary["units"], summary["energy"]
    names = list(figures)
    note = "Mileage sums all changes in power. Cycles are throughput over twice the capacity."
    if len(names) > _MOST_UNITS:
        names.sort(key=lambda name: figures[name]["replacement_years"] or inf)
        note += f" These {_MOST_UNITS} wear out first; summary.json has all {len(names):,}."
    headings = ["Unit", "Kind", "kW", "kWh", "SoC range, %", "Mileage, kW", "Throughput, kWh"]
    headings += ["Losses, kWh", "Cycles"]
    rows = [_unit_row(recording, name, figures[name]) for name in names[:_MOST_UNITS]]
    totals = (
        f"Together the units delivered {number(energy['discharged_kwh'])} kWh, "
        f"took in {number(energy['charged_kwh'])} kWh and lost {number(energy['loss_kwh'])} kWh."
    )
    return [Paragraph(totals), Table(headings, rows, text_columns=2, note=note)]


def _unit_row(recording: Recording, name: str, figures: dict[str, Any]) -> list[str]:
    unit, low, high = recording.units[name], figures["soc_min"], figures["soc_max"]
    keys = ("mileage_kw", "throughput_kwh", "loss_kwh", "cycles")
    return [
        name,
        unit.kind,
        number(unit.power_kw),
        number(unit.energy_kwh),
        "–" if low is None else f"{100 * low:.1f} to {100 * high:.1f}",
        *(number(figures[key]) for key in keys),
    ]


def timing(summary: Summary) -> list[Block]:
    figures = summary["timing"]
    if figures["fallbacks"] is None:  # another controller, which the wire's section times
        return []
    text = (
        f"{counted(figures['ticks'], 'tick')} of {figures['period_ms']:g} ms took "
        f"{duration(round(figures['wall_s'], 1))} to run, with "
        f"{counted(figures['fallbacks'], 'fallback')} from the solver to the closed form."
    )
    if figures["deadline_misses"] is None:
        text += " A simulation has no wire, so it does not test the deadline."
    rows = [
        [label, *(microseconds(spread[key]) for key in ("p50", "p99", "max"))]
        for name, label in MEASURES.items()
        if (spread := figures.get(name))
    ]
    tables = [Table(["Time per tick", "Median", "p99", "Longest"], rows)] if rows else []
    return [Paragraph(text), *tables]


def faults(recording: Recording, timeline: Timeline) -> list[Table]:
    rows = [
        [
            str(row),
            clock(timeline, fault.start_s),
            "to the end" if fault.end_s is None else duration(fault.end_s - fault.start_s),
            fault.target,
            fault.kind,
        ]
        for row, fault in enumerate(recording.faults[:_MOST_ROWS], start=1)
    ]
    note = _left_out(len(rows), len(recording.faults))
    return [Table(["Band", "From", "For", "Target", "Kind"], rows, 5, note)] if rows else []


def events(listed: list[Event], timeline: Timeline) -> list[Table]:
    rows: list[list[str | Badge]] = [
        [
            clock(timeline, event.time_s),
            Badge(event.level, _LEVEL_TONES.get(event.level, "plain")),
            event.source,
            event.message,
        ]
        for event in listed[:_MOST_ROWS]
    ]
    note = _left_out(len(rows), len(listed))
    return [Table(["Time", "Level", "Source", "What happened"], rows, 4, note)] if rows else []


def further_figures(recording: Recording, summary: Summary) -> list[Table]:
    """The runner's own sections of the summary."""
    sections = {key: summary[key] for key in recording.extra if key not in OWN_SECTIONS}
    rows = [[key, _value(value)] for key, value in leaves(sections)]
    note = _left_out(_MOST_ROWS, len(rows))
    return [Table(["Key in summary.json", "Value"], rows[:_MOST_ROWS], 2, note)] if rows else []


def provenance(recording: Recording, summary: Summary) -> list[Block]:
    hashes = {trace.label: trace.sha256 for trace in recording.traces if trace.sha256}
    hashes |= {
        name: sha for name, sha in recording.input_hashes.items() if sha not in hashes.values()
    }
    versions = ", ".join(f"{name} {v}" for name, v in summary["versions"].items() if v)
    is_recorded = not all(trace.synthetic for trace in recording.traces)
    where = " Traces are named without their folders." if is_recorded else ""
    blocks: list[Block] = [
        Code(shlex.join([*_command(recording), *rig_options(summary)])),
        Paragraph(f"Seed {recording.seed}; {versions}.{where}"),
    ]
    if hashes:
        blocks.append(Table(["Input", "SHA-256"], [[*item] for item in hashes.items()], 2))
    return blocks


def _command(recording: Recording) -> list[str]:
    command, *options = _COMMANDS[recording.mode]
    for trace in recording.traces:
        if not trace.synthetic:
            options += ["--trace", f"{trace.name}={trace.label}"]
    if recording.ticks:
        options += ["--duration", f"{recording.duration_s:.12g}s"]
    for setting in recording.settings:
        options += ["--set", setting]
    return ["gridbeat-hil", command, recording.scenario, *options]


def clock(timeline: Timeline, time_s: float) -> str:
    """As the plots' time axis shows it."""
    if timeline.start:
        start = timeline.start.astimezone(timezone(timeline.start.utcoffset() or timedelta()))
        day = "%d %b " if timeline.duration_s > 86400 else ""
        return (start + timedelta(seconds=time_s)).strftime(f"{day}%H:%M:%S")
    days, seconds = divmod(max(int(time_s), 0), 86400)
    day = f"day {days + 1} " if days or timeline.duration_s > 86400 else ""
    return f"{day}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _value(value: Any) -> str:
    if value is None:
        return "not measured"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.5g}"
    return "none" if value in ([], {}) else str(value)


def _left_out(shown: int, count: int) -> str:
    return f"{shown:,} of {count:,} are shown; summary.json has all." if shown < count else ""
