"""What a run wore out, with the models side by side."""

from dataclasses import replace
from math import inf
from typing import Any

from controller.report.page import Badge, Block, Paragraph, Table
from controller.report.plots import Line, Plot, Timeline, bar_plot, colour, time_plot
from hil.results.recording import Recording
from hil.results.summary import Summary
from hil.results.wording import number

_MOST_UNITS = 12
_MOST_LINES = 4
_DISAGREEMENT = 1.5


def wear_blocks(recording: Recording, summary: Summary, timeline: Timeline) -> list[Block]:
    if not summary["money"]:
        return []
    units = summary["wear"]["units"]
    names = sorted(units, key=lambda name: units[name]["life_years"] or inf)[:_MOST_UNITS]
    first = max(names, key=lambda name: len(units[name]["models"]) > 2)
    return [
        *_disagreement(first, units[first]),
        _table(recording, summary, names),
        *_by_depth(first, units[first]),
        *_temperatures(recording, timeline, names[:_MOST_LINES]),
    ]


def _disagreement(name: str, unit: dict[str, Any]) -> list[Paragraph]:
    lives = sorted((w["life_years"], key) for key, w in unit["models"].items() if w["life_years"])
    if not lives or lives[-1][0] < _DISAGREEMENT * lives[0][0]:
        return []
    said = ", ".join(f"{number(years)} years by {key}" for years, key in lives)
    return [
        Paragraph(
            f"The models disagree by a factor of {number(lives[-1][0] / lives[0][0])}. At this "
            f"duty {name} lasts {said}. Trust the one that fits its maker's data."
        )
    ]


def _table(recording: Recording, summary: Summary, names: list[str]) -> Table:
    units = summary["wear"]["units"]
    rows: list[list[str | Badge]] = [
        [
            name,
            Badge(f"{key}, its own", "plain") if key == units[name]["model"] else key,
            number(100 * wear["by_cycling"]),
            number(100 * wear["by_age"]),
            number(wear["life_years"]),
            number(wear["cost"]),
        ]
        for name in names
        for key, wear in units[name]["models"].items()
    ]
    noise = sorted({100 * recording.units[name].wear.smallest_cycle for name in names})
    note = (
        "throughput prices every kWh alike, from cycle_life. xu counts rainflow cycles and age, by "
        "SoC and temperature, with published constants for one lithium cell. ju counts cycles by "
        f"depth alone, with constants for Ni-Cd. Turns of the SoC up to {noise[-1]:g} % are not "
        "counted as cycles."
    )
    if len(units) > len(names):
        note += f" These {len(names)} wear out first; summary.json has all {len(units):,}."
    headings = ["Unit", "Model", "Life used by cycling, %", "By age, %", "Life, years"]
    return Table([*headings, f"Cost, {summary['money']['currency']}"], rows, 2, note)


def _by_depth(name: str, unit: dict[str, Any]) -> list[Plot]:
    ranges = unit["cycles_by_depth"]
    parts = {"Number of cycles": [each["count"] for each in ranges]}
    for key in unit["models"]:
        parts[f"Wear by {key}"] = [each["life_used"].get(key, 0.0) for each in ranges]
    shares: dict[str, Any] = {
        label: [100 * value / sum(values) for value in values]
        for label, values in parts.items()
        if sum(values) > 0
    }
    if len(shares) < 2:
        return []
    return [
        bar_plot(
            f"Which cycles wear {name}",
            [f"to {100 * each['up_to']:g}" for each in ranges],
            shares,
            "Depth, % of capacity",
            "Share, %",
            note=f"Rainflow counts {number(unit['rainflow_cycles'])} cycles.",
        )
    ]


def _temperatures(recording: Recording, timeline: Timeline, names: list[str]) -> list[Plot]:
    lines = [
        Line(name, recording.upkeep[name].cell_c, colour(index))
        for index, name in enumerate(names)
        if name in recording.upkeep
    ]
    if not lines or (samples := len(lines[0].values)) < 3:
        return []
    coarse = replace(timeline, step_s=timeline.duration_s / (samples - 1))
    return [time_plot("Cell temperature", coarse, lines, "°C")]
