"""A profile's page. Its verdict, notices and first table also go to the terminal."""

from typing import Any

import numpy as np

from controller.report.page import Code, Page, Section, Table, Tile, Verdict
from controller.report.plots import (
    Level,
    Line,
    Plot,
    Points,
    Timeline,
    colour,
    point_plot,
    time_plot,
)
from hil.profiling.findings import MARGIN, phase_times_us
from hil.profiling.measuring import Beside
from hil.report import run_tables
from hil.results import wording
from hil.results.recording import Recording
from hil.results.summary import Summary
from hil.results.wording import counted, duration, microseconds, number
from hil.world import Array

_ENOUGH_TICKS = 1000
_BINS_PER_DECADE = 12
_SPREAD = ("p50", "p99", "p99_9", "max")


def profile_page(recording: Recording, summary: Summary, beside: Beside) -> Page:
    found, timing = summary["profile"], summary["timing"]
    machine = found["machine"]
    priority = f"real-time priority {machine['priority']}" if machine["priority"] else ""
    last_words = [Code(recording.last_words)] if recording.last_words else []
    return Page(
        title=f"Timing of {recording.scenario} at {timing['period_ms']:g} ms",
        subtitle=f"{duration(recording.duration_s)} on {machine['processor']}, "
        f"{counted(machine['cores'], 'core')} with {machine['loaded_cores']} loaded, "
        f"Linux {machine['kernel']}, {priority or 'normal priority'}",
        verdict=_verdict(summary),
        notices=_notices(summary),
        tiles=_tiles(summary),
        sections=[
            Section("The controller's last words", last_words),
            Section("Expectations", run_tables.expectations(summary)),
            Section("Phases of a tick", [phase_table(found), *_plots(recording, beside)]),
            Section("The worst ticks", [worst_table(found)]),
            Section("Repeating this run", run_tables.provenance(recording, summary)),
        ],
    )


def phase_table(found: dict[str, Any]) -> Table:
    spreads = found["phases_us"] | {"empty loop": found["floor"]["late_us"]}
    rows = [
        [name, *(microseconds(spread[key]) for key in _SPREAD)]
        for name, spread in spreads.items()
        if spread
    ]
    note = "Whole is from when the tick was due to the last acknowledgement."
    return Table(["Phase", "p50", "p99", "p99.9", "max"], rows, note=note)


def worst_table(found: dict[str, Any]) -> Table:
    rows = [
        [
            duration(tick["time_s"]),
            microseconds(tick["whole_us"]),
            f"{tick['phase']} +{microseconds(tick['excess_us'])}",
            tick["cause"],
        ]
        for tick in found["worst_ticks"]
    ]
    return Table(["At", "Whole", "Above the median", "Likely cause"], rows, text_columns=4)


def tile_table(page: Page) -> Table:
    return Table(["", "", ""], [[t.label, t.value, t.note] for t in page.tiles], text_columns=3)


def _verdict(summary: Summary) -> Verdict:
    if not summary["passed"]:
        return wording.verdict_of(summary)
    found, timing = summary["profile"], summary["timing"]
    reason = (
        f"{timing['deadline_misses']:,} of {counted(timing['ticks'], 'deadline')} missed at "
        f"{timing['period_ms']:g} ms"
    )
    if found["reads_cut_short"]:
        reason += f", and {counted(found['reads_cut_short'], 'tick')} went on with old values"
    if period_ms := found["recommended_period_ms"]:
        reason += f". The shortest period to recommend is {period_ms:g} ms"
    if found["holds"]:
        return Verdict("good", "Holds", f"{reason}.")
    return Verdict("bad", "Does not hold", f"{reason}.")


def _notices(summary: Summary) -> list[str]:
    found = summary["profile"]
    notices = [
        "The devices are emulated on this computer. Real ones answer more slowly: "
        "add the round trips that gridbeat probe measures.",
        wording.synthetic_notice(summary),
        *(event["message"] for event in summary["events"] if event["kind"] == "scheduling"),
    ]
    if summary["timing"]["ticks"] < _ENOUGH_TICKS:
        notices.append(f"With fewer than {_ENOUGH_TICKS} ticks, p99.9 says little. Run longer.")
    if found["floor"]["deadline_misses"]:
        notices.append("An empty loop misses deadlines here too. Try tick.priority and tick.cpu.")
    return [notice for notice in notices if notice]


def _tiles(summary: Summary) -> list[Tile]:
    found, misses = summary["profile"], summary["timing"]["deadline_misses"]
    floor = f"an empty loop missed {found['floor']['deadline_misses']:,}"
    tiles = [Tile("Deadline misses", f"{misses:,}", floor, "bad" if misses else "plain")]
    if period_ms := found["recommended_period_ms"]:
        tiles.append(
            Tile("Shortest period", f"{period_ms:g} ms", f"{MARGIN:g} times p99.9, or more")
        )
    if memory := found["memory_mb"]:
        note = f"{memory['first']:.1f} at first, {memory['last']:.1f} at the end"
        tiles.append(Tile("Tick process", f"{memory['max']:.0f} MB", note))
    return tiles + [
        Tile(f"Wire time, {link}", f"{number(wire_ms)} ms", "each tick, at its baud rate")
        for link, wire_ms in found["wire_ms"].items()
    ]


def _plots(recording: Recording, beside: Beside) -> list[Plot]:
    phases_ms = {name: np.maximum(us, 1) / 1e3 for name, us in phase_times_us(recording).items()}
    phases_ms["whole"] = np.sum(list(phases_ms.values()), axis=0)
    if not np.isfinite(phases_ms["whole"]).any():
        return []
    deadline = Level(recording.deadline_ms, f"deadline, {recording.deadline_ms:g} ms")
    lowest_ms = min(float(np.nanmin(ms)) for ms in phases_ms.values())
    highest_ms = max(deadline.value, float(np.nanmax(phases_ms["whole"])))
    timeline = time_plot(
        "Timeline",
        Timeline(recording.period_s, recording.duration_s),
        [Line(name, ms, colour(k), 0.8) for k, (name, ms) in enumerate(phases_ms.items())],
        "ms",
        note="A gap is a tick that was skipped.",
        levels=[deadline],
        y_range=(lowest_ms / 1.5, highest_ms * 1.5),
        log_y=True,
    )
    phases_ms["empty loop"] = np.maximum(beside.floor_late_us, 1) / 1e3
    bars = [
        _histogram(name, ms[np.isfinite(ms)], k) for k, (name, ms) in enumerate(phases_ms.items())
    ]
    histogram = point_plot("Histogram", bars, "ms", "ticks", x_levels=[deadline], log=True)
    return [histogram, timeline]


def _histogram(name: str, times_ms: Array, index: int) -> Points:
    """An outline over logarithmic bins, so that a single slow tick still shows."""
    bins, counts = np.unique(np.floor(np.log10(times_ms) * _BINS_PER_DECADE), return_counts=True)
    corners = np.array([0, 0, 1, 1])
    x = 10 ** ((bins[:, None] + corners) / _BINS_PER_DECADE)
    y = np.where(np.array([0, 1, 1, 0]), counts[:, None], 0.5)  # a log axis has no zero
    return Points(name, x.ravel().tolist(), y.ravel().tolist(), (), colour(index), 1, joined=True)
