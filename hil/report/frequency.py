"""The frequency service in a run's report."""

from dataclasses import replace

import numpy as np

from controller.markets.frequency.delivery import SLOPE_RANGE, TOLERANCE, Array, owed
from controller.markets.frequency.products import OVERFULFILMENT
from controller.report.page import Badge, Block, Section, Table, Tile
from controller.report.plots import (
    BLUE,
    INK,
    RED,
    Level,
    Line,
    Plot,
    Points,
    Span,
    Timeline,
    colour,
    point_plot,
    time_plot,
)
from hil.environment.contract import Contract
from hil.report.run_tables import clock
from hil.results.frequency import blocks, stored_kwh
from hil.results.frequency_wording import frequency_facts, percent
from hil.results.recording import Recording
from hil.results.summary import Summary
from hil.results.wording import counted, duration, number

_GREY = "#a3adb9"
_GRID_CELLS = 250  # points that fall into one cell of the plot are drawn once
_GOOD_IN_BAND = 0.95
_MOST_TRADES = 100


def frequency_tiles(summary: Summary) -> list[Tile]:
    tiles = []
    if test := summary["prequalification"]:
        note = (
            f"{test['product']}; {test['failed']} of {counted(len(test['checks']), 'check')} failed"
        )
        word = "pass" if test["passed"] else "fail"
        tiles.append(Tile("Prequalification", word, note, "good" if test["passed"] else "bad"))
    if (figures := summary["frequency"]) is None or figures["in_band"] is None:
        return tiles
    is_good = figures["in_band"] >= _GOOD_IN_BAND and not figures["periods_failed"]
    return [
        *tiles,
        Tile(
            "In the tolerance band" + (", synthetic" if summary["synthetic"] else ""),
            percent(figures["in_band"]),
            f"{figures['periods_passed']:,} of {counted(figures['periods'], 'period')} passed",
            "plain" if is_good else "bad",
        ),
        Tile(
            "Usable energy needed",
            f"{number(figures['needed_kwh'])} kWh",
            f"of {number(figures['usable_kwh'])} kWh; {number(figures['traded_kwh'])} kWh traded",
        ),
    ]


def frequency_sections(recording: Recording, summary: Summary, timeline: Timeline) -> list[Section]:
    if (contract := recording.frequency) is None or recording.ticks < 2:
        return []
    figures = summary["frequency"]
    spans = [Span(alert["start_s"], alert["end_s"], "alert") for alert in figures["alerts"]]
    with_alerts = replace(timeline, spans=spans)
    service: list[Block] = [
        Table(["Measure", "Found"], frequency_facts(summary), text_columns=2),
        *_power_against_frequency(recording, contract),
        _frequency(recording, with_alerts, summary["synthetic"]),
        _corridor(recording, contract, with_alerts, figures["usable_kwh"]),
        *_failed_periods(summary, timeline),
    ]
    return [
        Section("Prequalification", _checks(summary, timeline)),
        Section(figures["title"], service),
    ]


def order_tables(recording: Recording, timeline: Timeline) -> list[Table]:
    rows: list[list[str | Badge]] = [
        [
            Badge("filled", "plain") if each.accepted_kw else Badge("refused", "warning"),
            each.order.product,
            clock(timeline, each.sent_utc_s - recording.start_utc_s),
            clock(timeline, each.order.start_utc_s - recording.start_utc_s),
            duration(each.order.end_utc_s - each.order.start_utc_s),
            number(each.order.power_kw),
        ]
        for each in recording.orders[:_MOST_TRADES]
    ]
    note = "Positive energy is sold."
    if len(rows) < len(recording.orders):
        note += f" These are the first {len(rows)} of {len(recording.orders):,} orders."
    headings = ["Answer", "Product", "Sent", "Delivery from", "For", "kW"]
    return [Table(headings, rows, 5, note)] if rows else []


def _power_against_frequency(recording: Recording, contract: Contract) -> list[Plot]:
    product, all_hz = contract.settings.rules, recording.columns["frequency_hz"]
    (first_hz, _), *_, (last_hz, _) = product.curve
    low_hz = min(float(np.fmin.reduce(all_hz, initial=first_hz)), product.nominal_hz) - 0.02
    high_hz = max(float(np.fmax.reduce(all_hz, initial=last_hz)), product.nominal_hz) + 0.02
    cell = np.array([high_hz - low_hz, 2.0]) / _GRID_CELLS
    seen = {True: np.empty((0, 2)), False: np.empty((0, 2))}
    for first, rows, _ in blocks(recording):
        points = np.column_stack([all_hz[first : first + len(rows.request)], rows.response])
        for inside, earlier in seen.items():
            chosen = points[np.isfinite(rows.request) & (rows.inside == inside)]
            seen[inside] = _one_per_cell(np.concatenate([earlier, chosen]), cell)
    if not any(map(len, seen.values())):
        return []

    curve_hz = np.linspace(low_hz, high_hz, 1000)
    curve = owed(product, curve_hz)
    most = OVERFULFILMENT if contract.settings.freedoms.overfulfil else 1.0
    edges = np.minimum(curve, most * curve) - TOLERANCE, np.maximum(curve, most * curve) + TOLERANCE
    groups = [
        _points("in the band", seen[True][:, 0], seen[True][:, 1], BLUE),
        _points("outside it", seen[False][:, 0], seen[False][:, 1], RED),
        _points("curve", curve_hz, curve, INK, as_line=True),
        _points("lowest allowed", curve_hz, edges[0], _GREY, as_line=True),
        _points("highest allowed", curve_hz, edges[1], _GREY, as_line=True),
    ]
    note = (
        "Each point is a tick's true response, without the traded power. A point off the curve is "
        f"in the band if it fits a frequency of the {product.full_response_s:g} s before."
    )
    groups = [group for group in groups if group.x]
    return [point_plot("Power against frequency", groups, "Hz", "% of the contract", note=note)]


def _points(name: str, hz: Array, shares: Array, tint: str, as_line: bool = False) -> Points:
    x, y = hz.round(4).tolist(), (100 * shares).round(2).tolist()
    return Points(name, x, y, colour=tint, size=1 if as_line else 5, joined=as_line)


def _one_per_cell(points: Array, cell: Array) -> Array:
    places = np.round(points / cell)
    return points[np.unique(places[:, 0] * 1e6 + places[:, 1], return_index=True)[1]]


def _frequency(recording: Recording, timeline: Timeline, synthetic: bool) -> Plot:
    name = "frequency (synthetic)" if synthetic else "frequency"
    note = "Shaded bands are alert states." if timeline.spans else ""
    line = Line(name, recording.columns["frequency_hz"], BLUE, 1)
    return time_plot("Frequency", timeline, [line], "Hz", note=note)


def _corridor(
    recording: Recording, contract: Contract, timeline: Timeline, usable_kwh: float
) -> Plot:
    settings = contract.settings
    low_kwh, high_kwh = settings.rules.corridor_kwh(settings.capacity_kw, usable_kwh)
    note = (
        f"Energy above the lower SoC limits. In the corridor, {number(settings.capacity_kw)} kW "
        f"of activation lasts {duration(settings.rules.endurance_s)}."
    )
    if low_kwh > high_kwh:
        note += " This site is too small to have one."
    levels = [Level(0, "SoC limits", INK), Level(usable_kwh, colour=INK)]
    if low_kwh <= high_kwh:
        levels += [Level(low_kwh, "corridor", colour(2)), Level(high_kwh, colour=colour(2))]
    return time_plot(
        "Stored energy and its corridor",
        timeline,
        [Line("stored", stored_kwh(recording), BLUE, 1.5)],
        "kWh",
        note=note,
        levels=levels,
        y_range=(-0.05 * usable_kwh, 1.05 * usable_kwh),
    )


def _failed_periods(summary: Summary, timeline: Timeline) -> list[Table]:
    rows = [
        [clock(timeline, each["start_s"]), percent(each["under_delivery"]), number(each["slope"])]
        for each in summary["frequency"]["failures"]
    ]
    note = (
        "A 15-minute period passes with under-delivery for less than 5 % of its time, and a slope "
        f"from {SLOPE_RANGE[0]:g} to {SLOPE_RANGE[1]:g}."
    )
    headings = ["Failed period from", "Under-delivery, of the time", "Slope"]
    return [Table(headings, rows, 1, note)] if rows else []


def _checks(summary: Summary, timeline: Timeline) -> list[Table]:
    if (test := summary["prequalification"]) is None:
        return []
    rows: list[list[str | Badge]] = [
        [
            Badge("pass", "good") if check["passed"] else Badge("fail", "bad"),
            clock(timeline, check["time_s"]),
            check["stage"],
            check["measure"],
            "never" if check["value"] is None else f"{check['value']:g}",
            check["limit"],
        ]
        for check in sorted(test["checks"], key=lambda check: check["passed"])
    ]
    note = (
        "Times are upper bounds, and include a tick of waiting for the next reading. "
        "This is the bench's own programme, not a grid operator's certificate."
    )
    return [Table(["Result", "Time", "Stage", "Measure", "Found", "Limit"], rows, 4, note)]
