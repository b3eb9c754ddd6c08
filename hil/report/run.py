"""The report of one bench run."""

from zoneinfo import ZoneInfo

from controller.markets.pjm import QUALIFYING_SCORE
from controller.report.page import Code, Page, Section, Tile
from controller.report.plots import Span, Timeline
from hil.report import run_plots, run_tables
from hil.report.frequency import frequency_sections, frequency_tiles, order_tables
from hil.report.money import money_blocks, money_tiles
from hil.report.plan import plan_notices, plan_section, plan_tiles
from hil.report.rig import real_notice, wire_sections, wire_tiles
from hil.report.wear import wear_blocks
from hil.results import wording
from hil.results.recording import Recording
from hil.results.summary import Summary
from hil.results.wording import counted, duration, microseconds, number

_EMULATED = (
    "The devices are emulated. Every power and score here comes from the bench's model of the "
    "plant, not from hardware and not from what the controller reports."
)


def run_page(recording: Recording, summary: Summary) -> Page:
    timeline = _timeline(recording)
    last_words = [Code(recording.last_words)] if recording.last_words else []
    troubles = [event for event in recording.events if event.level != "info"]
    routine = [event for event in recording.events if event.level == "info"]
    sections = [
        Section("Last words", last_words),
        Section("Expectations", run_tables.expectations(summary)),
        *frequency_sections(recording, summary, timeline),
        Section(
            "Service",
            [
                *run_plots.tracking(recording, timeline),
                *run_plots.hourly_scores(summary),
                *run_plots.grid(recording, timeline),
            ],
        ),
        plan_section(recording, summary, timeline),
        Section("Injected faults", run_tables.faults(recording, timeline)),
        *wire_sections(summary),
        Section("Alarms and warnings", run_tables.events(troubles, timeline)),
        Section(
            "Storage",
            [
                *run_plots.split(recording, timeline),
                *run_plots.soc(recording, timeline),
                *run_plots.cycles(summary),
                *run_tables.units(recording, summary),
            ],
        ),
        Section("Wear", wear_blocks(recording, summary, timeline)),
        Section("Money", money_blocks(summary)),
        Section("Timing", [*run_plots.tick_time(recording, timeline), *run_tables.timing(summary)]),
        Section("Orders", order_tables(recording, timeline)),
        Section("Routine events", run_tables.events(routine, timeline)),
        Section("Further figures", run_tables.further_figures(recording, summary)),
        Section("Repeating this run", run_tables.provenance(recording, summary)),
    ]
    return Page(
        title=recording.scenario + (" (synthetic)" if summary["synthetic"] else ""),
        subtitle=_subtitle(recording, timeline),
        verdict=wording.verdict_of(summary),
        notices=_notices(recording, summary),
        tiles=[
            *_score_tiles(summary),
            *frequency_tiles(summary),
            *plan_tiles(summary),
            *_timing_tiles(summary),
            *wire_tiles(summary),
            *_wear_tiles(summary),
            *money_tiles(summary),
        ],
        sections=sections,
    )


def _timeline(recording: Recording) -> Timeline:
    end_s = recording.duration_s
    # The number is the fault's row in its table. Its full name would cover the plots.
    spans = [
        Span(fault.start_s, end_s if fault.end_s is None else min(fault.end_s, end_s), str(row))
        for row, fault in enumerate(recording.faults, start=1)
        if fault.start_s < end_s
    ]
    start = recording.start.astimezone(ZoneInfo(recording.timezone)) if recording.start else None
    return Timeline(recording.period_s, end_s, start, spans)


def _subtitle(recording: Recording, timeline: Timeline) -> str:
    units = recording.units.values()
    power_kw, energy_kwh = sum(u.power_kw for u in units), sum(u.energy_kwh for u in units)
    since = f" from {timeline.start:%Y-%m-%d %H:%M %Z}" if timeline.start else ""
    parts = [
        f"{duration(recording.duration_s)}{since}, {wording.MODES[recording.mode]}",
        f"{counted(len(units), 'unit')}, {number(power_kw)} kW and {number(energy_kwh)} kWh",
    ]
    if recording.regulation_kw:
        parts.append(f"{number(recording.regulation_kw)} kW of regulation")
    parts += [trace.label for trace in recording.traces if not trace.synthetic]
    return " · ".join(parts)


def _notices(recording: Recording, summary: Summary) -> list[str]:
    notices = [wording.synthetic_notice(summary), *plan_notices(summary)]
    notices.append(real_notice(summary) or _EMULATED)
    notices += [f"{trace.label}: {note}" for trace in recording.traces for note in trace.notes]
    return [notice for notice in dict.fromkeys(notices) if notice]


def _score_tiles(summary: Summary) -> list[Tile]:
    score = summary["score"]
    if score is None:
        return [Tile("PJM score", "none", wording.NO_SCORE)] if summary["regulation_kw"] else []
    label = ", synthetic" if summary["synthetic"] else ""
    parts = ", ".join(f"{part} {score[part]:.3f}" for part in ("correlation", "delay", "precision"))
    return [
        Tile(
            f"PJM score{label}",
            f"{score['composite']:.3f}",
            parts,
            "plain" if score["composite"] >= QUALIFYING_SCORE else "bad",
        ),
        Tile(
            f"October 2025 rule{label}",
            f"{score['rule_2025']:.3f}",
            f"{score['rule_2025_10s']:.3f} against the signal of 10\N{NO-BREAK SPACE}s earlier",
        ),
    ]


def _timing_tiles(summary: Summary) -> list[Tile]:
    timing, tiles = summary["timing"], []
    if (misses := timing["deadline_misses"]) is not None:
        note = f"in {counted(timing['ticks'], 'tick')}; deadline {timing['deadline_ms']:g} ms"
        tiles.append(Tile("Deadline misses", f"{misses:,}", note, "bad" if misses else "plain"))
    name = "tick_us" if timing.get("tick_us") else "decide_us"
    if spread := timing.get(name):
        note = f"median {microseconds(spread['p50'])}, longest {microseconds(spread['max'])}"
        tiles.append(Tile(f"{wording.MEASURES[name]}, p99", microseconds(spread["p99"]), note))
    if summary["alarms"] is not None and (summary["alarms"] or summary["faults"]):
        note = counted(len(summary["faults"]), "injected fault")
        tiles.append(Tile("Alarms", f"{summary['alarms']:,}", note))
    return tiles


def _wear_tiles(summary: Summary) -> list[Tile]:
    wear = summary["wear"]
    if (years := wear["first_replacement_years"]) is None:
        return []
    note = f"{wear['first_replacement_unit']} is first, at this duty around the clock"
    return [Tile("Years to replacement", number(years), note)]
