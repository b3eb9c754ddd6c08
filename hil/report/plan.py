"""The report's section on plan and outcome."""

import numpy as np

from controller.report.page import Block, Section, Table, Tile
from controller.report.plots import BLUE, INK, Line, Plot, Timeline, colour, time_plot
from controller.series.arrays import Floats
from hil.results.plan import outcome, planned, plans_of
from hil.results.recording import Recording
from hil.results.summary import Summary
from hil.results.wording import counted, number

_GREY = "#a3adb9"
_SERVICES = "What regulation, reserve and balancing asked for is taken out."
_QUANTITIES = {
    "stored_kwh": ("Stored energy", "kWh", "Each plan starts from the measured SoC."),
    "base_kw": ("Base power", "kW", f"Positive is discharge. {_SERVICES}"),
    "grid_kw": ("Power at the meter", "kW", f"Positive is import. {_SERVICES}"),
    "net_load_kw": ("Load less available generation", "kW", ""),
    "price": ("Price of energy", "per MWh", ""),
}
_AWARDS = {
    "base_kw": "traded base power",
    "regulation_kw": "regulation",
    "reserve_kw": "reserve",
    "curtailed_kw": "curtailed generation",
}


def plan_notices(summary: Summary) -> list[str]:
    forecasts = (summary.get("plan") or {}).get("forecasts", {})
    if not (perfect := [feed for feed, method in forecasts.items() if method == "perfect"]):
        return []
    return [f"The planner was shown the future of {', '.join(perfect)}. No real site knows it."]


def plan_tiles(summary: Summary) -> list[Tile]:
    if not (plan := summary.get("plan")):
        return []
    note = f"covering {plan['covered'] or 0:.0%} of the run; {plan['failed']:,} failed"
    return [Tile("Plans", f"{plan['count']:,}", note, "bad" if plan["failed"] else "plain")]


def plan_section(recording: Recording, summary: Summary, timeline: Timeline) -> Section:
    blocks: list[Block] = []
    if (plans := plans_of(recording)) and recording.ticks > 1:
        first, latest = planned(recording, plans[:1]), planned(recording, plans)
        for name, truth in outcome(recording).items():
            if np.nan_to_num(truth).any():
                blocks.append(_against(name, timeline, truth, latest[name], first[name]))
        blocks += [*_awards(recording, timeline), _forecasts(summary)]
    return Section("Plan and outcome", blocks)


def _against(name: str, timeline: Timeline, truth: Floats, latest: Floats, first: Floats) -> Plot:
    title, unit, note = _QUANTITIES[name]
    lines = [
        Line("first plan", first, _GREY),
        Line("outcome", truth, INK, 1),
        Line("latest plan", latest, BLUE, 1.8),
    ]
    return time_plot(title, timeline, lines, unit, note=note)


def _awards(recording: Recording, timeline: Timeline) -> list[Plot]:
    columns = recording.columns
    lines = [
        Line(label, columns[name], colour(index), 1.8)
        for index, (name, label) in enumerate(_AWARDS.items())
        if name in columns and columns[name].any()
    ]
    return [time_plot("Awards and curtailment", timeline, lines, "kW")] if lines else []


def _forecasts(summary: Summary) -> Table:
    plan = summary["plan"]
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in plan["reasons"].items())
    note = (
        f"{counted(plan['count'], 'plan')}, by cause: {reasons}. "
        f"The median took {number(plan['solve_ms']['p50'])} ms."
    )
    if plan["expected_score"]:
        note += f" They expected a regulation score of {plan['expected_score']:.3f}."
    rows = [[feed, method] for feed, method in plan["forecasts"].items()]
    return Table(["Price or power", "How the last plan knew it"], rows, 2, note)
