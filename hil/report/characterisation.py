"""The report of a characterisation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from controller.report.page import Block, Code, Page, Paragraph, Section, Table, Verdict
from controller.report.plots import BLUE, Line, Timeline, time_plot
from hil.results.wording import number
from hil.world import Array

_GREY = "#a3adb9"
_FIGURES = {
    "dead_time_s": ("Dead time", "s"),
    "rise_time_s": ("Rise time, 10 to 90 % of the largest step up", "s"),
    "lag_s": ("Lag", "s"),
    "ramp_kw_per_s": ("Ramp rate", "kW/s"),
    "steady_error_kw": ("Steady error, at worst", "kW"),
    "charge_efficiency": ("Efficiency of charging, at the cap", ""),
    "discharge_efficiency": ("Efficiency of discharging, at the cap", ""),
    "reading_interval_s": ("Time between readings", "s"),
}


def characterisation_page(findings: Mapping[str, Any], log: Mapping[str, Array]) -> Page:
    step_s = findings["reading_interval_s"]
    time_s = np.arange(0, log["time_s"][-1], step_s)
    rows = np.searchsorted(log["time_s"], time_s, side="right") - 1
    lines = [
        Line("setpoint", log["setpoint_kw"][rows], _GREY, 2.5),
        Line("measured", log["power_kw"][rows], BLUE, 1),
    ]
    note = "The last level is left without writes, for the revert timer."
    timeline = Timeline(step_s, len(time_s) * step_s)
    plot = time_plot("Steps", timeline, lines, "kW", note=note * bool(findings["revert"]["set_s"]))
    steps = Table(
        ["From, kW", "Setpoint, kW", "Steady error, kW", "Rise time, s"],
        [[number(value) for value in step.values()] for step in findings["steps"]],
        text_columns=0,
    )
    settings: list[Block] = [Paragraph("Add these to a scenario."), Code(settings_text(findings))]
    return Page(
        title=f"Characterisation of {findings['unit']}",
        subtitle=f"Steps of up to {findings['cap_kw']:g} kW, as the device itself measured them",
        verdict=_verdict(findings["revert"]),
        notices=findings["notes"],
        tiles=[],
        sections=[
            Section("Figures", [figure_table(findings)]),
            Section("Matching emulator settings", settings),
            Section("Steps", [plot, steps]),
        ],
    )


def figure_table(findings: Mapping[str, Any]) -> Table:
    rows = [
        [label, "not found" if findings[key] is None else f"{number(findings[key])} {unit}".strip()]
        for key, (label, unit) in _FIGURES.items()
    ]
    return Table(["Figure", "Measured"], rows)


def settings_text(findings: Mapping[str, Any]) -> str:
    return yaml.safe_dump(findings["settings"], sort_keys=False, default_flow_style=None)


def _verdict(revert: Mapping[str, Any]) -> Verdict:
    if revert["set_s"] is None:
        reason = "Its profile has no revert timer: if the controller dies, the last setpoint stays."
        return Verdict("warning", "Measured", reason)
    timer = f"The revert timer, set to {revert['set_s']:g} s,"
    if revert["works"] is None:
        return Verdict("warning", "Measured", f"{timer} was not tested: no power flowed.")
    if not revert["works"]:
        return Verdict(
            "bad", "Failed", f"{timer} does not work: the power stayed on without writes."
        )
    return Verdict(
        "good", "Measured", f"{timer} works: power fell after {revert['after_s']:.1f} s."
    )
