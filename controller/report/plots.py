"""Plots as plain data, which page.js hands to plotly.js."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

INK, BLUE, RED = "#27303b", "#1f6fd0", "#cc3340"
# Distinguishable with the common kinds of colour blindness.
COLOURS = (
    BLUE,
    "#e08a00",
    "#009e73",
    "#b2569b",
    "#56b4e9",
    "#a0522d",
    "#6f5bd0",
    "#8a9a1b",
    "#777",
)

# A day at 2 s is embedded whole, so that zooming in shows every tick.
_MOST_POINTS_PER_LINE = 44_000
_MOST_POINTS_PER_PLOT = 180_000
_MOST_SPANS = 100
_MOST_LABELLED_POINTS = 40
_MOST_LABELLED_SPANS = 30


@dataclass(frozen=True)
class Plot:
    title: str
    note: str
    figure: dict[str, Any]  # plotly's `data` and `layout`; a time plot adds `series`


@dataclass(frozen=True)
class Line:
    """One value per step of the timeline; NaN leaves a gap."""

    name: str
    values: Array
    colour: str = BLUE
    width: float = 1.3


@dataclass(frozen=True)
class Points:
    """Values at numbered or named places; None leaves one out."""

    name: str
    x: Sequence[float | str | None]
    y: Sequence[float | None]
    labels: Sequence[str] = ()
    colour: str = BLUE
    size: int = 7
    joined: bool = False


@dataclass(frozen=True)
class Level:
    """A dashed horizontal line: a limit, a deadline, a pass mark."""

    value: float
    label: str = ""
    colour: str = RED


@dataclass(frozen=True)
class Span:
    """A shaded stretch of time."""

    start_s: float
    end_s: float
    label: str


@dataclass(frozen=True)
class Timeline:
    """The time axis that a page's time plots share. They zoom together."""

    step_s: float
    duration_s: float
    start: datetime | None = None  # in the zone to show; None counts from zero
    spans: Sequence[Span] = ()

    def axis_ms(self, time_s: float) -> float:
        """plotly.js knows no zones, so the start's clock time is given to it as if it were UTC."""
        start_s = self.start.replace(tzinfo=UTC).timestamp() if self.start else 0.0
        return (start_s + time_s) * 1000


def time_plot(
    title: str,
    timeline: Timeline,
    lines: Sequence[Line],
    y_title: str,
    *,
    note: str = "",
    levels: Sequence[Level] = (),
    y_range: tuple[float, float] | None = None,
    log_y: bool = False,
) -> Plot:
    most_points = min(_MOST_POINTS_PER_LINE, _MOST_POINTS_PER_PLOT // len(lines))
    layout = _layout(y_title, levels, y_range, log_y)
    layout["xaxis"] = _time_axis(timeline)
    layout["shapes"] += _span_shapes(timeline)
    data = [
        {
            "mode": "lines",
            "name": as_text(line.name),
            "line": {"color": line.colour, "width": line.width},
        }
        for line in lines
    ]
    series = [_series(line.values, timeline, most_points) for line in lines]
    whole_ms = [timeline.axis_ms(0), timeline.axis_ms(timeline.duration_s)]
    return Plot(title, note, {"data": data, "layout": layout, "series": series, "whole": whole_ms})


def bar_plot(
    title: str,
    places: Sequence[str] | Sequence[float],
    bars: dict[str, Sequence[float]],
    x_title: str,
    y_title: str,
    *,
    note: str = "",
    marks: dict[str, Sequence[float]] | None = None,
    levels: Sequence[Level] = (),
    y_range: tuple[float, float] | None = None,
) -> Plot:
    """Bars at named or numbered places, with any `marks` as points over them."""
    x = [as_text(place) if isinstance(place, str) else place for place in places]
    styles: list[dict[str, Any]] = [{"type": "bar", "opacity": 0.55}] * len(bars)
    styles += [{"mode": "markers"}] * len(marks or {})
    data = [
        style | {"name": as_text(name), "x": x, "y": list(y), "marker": {"color": colour(index)}}
        for index, (style, (name, y)) in enumerate(
            zip(styles, (bars | (marks or {})).items(), strict=True)
        )
    ]
    layout = _layout(y_title, levels, y_range, log_y=False)
    named = any(isinstance(place, str) for place in places)
    layout["xaxis"] = {
        "title": {"text": as_text(x_title)},
        "type": "category" if named else "linear",
    }
    if not named and len(places) <= 8:
        layout["xaxis"]["tickvals"] = x  # or there would be ticks between the bars
    layout["showlegend"] = len(data) > 1
    return Plot(title, note, {"data": data, "layout": layout})


def point_plot(
    title: str,
    groups: Sequence[Points],
    x_title: str,
    y_title: str,
    *,
    note: str = "",
    levels: Sequence[Level] = (),
    x_levels: Sequence[Level] = (),
    log: bool = False,
) -> Plot:
    """One figure against another. Labels show on hover, and beside the points if they are few."""
    few = sum(len(group.labels) for group in groups) <= _MOST_LABELLED_POINTS
    data = [
        {
            "mode": "lines+markers" if group.joined else "markers+text" if few else "markers",
            "name": as_text(group.name),
            "x": [as_text(x) if isinstance(x, str) else x for x in group.x],
            "y": list(group.y),
            "text": [as_text(label) for label in group.labels],
            "textposition": "top center",
            "cliponaxis": False,
            "marker": {"color": group.colour, "size": group.size},
        }
        for group in groups
    ]
    layout = _layout(y_title, levels, None, log_y=log)
    for shape in _layout("", x_levels, None, log_y=False)["shapes"]:
        upright = {"xref": "x", "x0": shape["y0"], "x1": shape["y0"], "yref": "paper"}
        layout["shapes"].append(shape | upright | {"y0": 0, "y1": 1})
    layout["xaxis"] = _layout(x_title, (), None, log_y=log)["yaxis"]
    layout |= {"hovermode": "closest", "showlegend": any(group.name for group in groups)}
    return Plot(title, note, {"data": data, "layout": layout})


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def as_text(label: str) -> str:
    """plotly.js reads labels as a subset of HTML, links included."""
    return html.escape(label, quote=False)


def thin(values: Array, most_points: int) -> tuple[Array, float]:
    """Keep the lowest and highest of each stretch, in their order.

    Also return how many of the original steps one new step is.
    """
    if len(values) <= most_points:
        return values, 1.0
    size = ceil(len(values) / (most_points // 2))
    rows = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    missing = np.isnan(rows)
    lowest = np.where(missing, np.inf, rows).argmin(axis=1)
    highest = np.where(missing, -np.inf, rows).argmax(axis=1)
    kept = np.sort(np.column_stack([lowest, highest]), axis=1)
    return np.take_along_axis(rows, kept, axis=1).ravel(), size / 2


def _series(values: Array, timeline: Timeline, most_points: int) -> dict[str, Any]:
    kept, steps = thin(values, most_points)
    return {
        "stepMs": 1000 * timeline.step_s * steps,
        "float32": base64.b64encode(kept.astype("<f4").tobytes()).decode(),
    }


def _layout(
    y_title: str, levels: Sequence[Level], y_range: tuple[float, float] | None, log_y: bool
) -> dict[str, Any]:
    y_axis: dict[str, Any] = {"title": {"text": as_text(y_title)}, "range": y_range}
    if log_y:
        # Explicit, so that a level far above the data stays in view.
        exponents = y_range and np.log10(y_range).tolist()
        y_axis |= {"type": "log", "dtick": 1, "range": exponents, "tickformat": ",~r"}
    shapes = [
        {
            "type": "line",
            **{"xref": "paper", "x0": 0, "x1": 1, "y0": level.value, "y1": level.value},
            "line": {"color": level.colour, "width": 1, "dash": "dash"},
            "name": as_text(level.label),
            "showlegend": bool(level.label),
        }
        for level in levels
    ]
    return {"yaxis": y_axis, "shapes": shapes, "showlegend": True}


def _time_axis(timeline: Timeline) -> dict[str, Any]:
    if timeline.start:
        day, title = "%e %b ", f"Time ({timeline.start.tzname() or 'local'})"
    else:
        day, title = "day %-j ", "Time from the start"
    if timeline.duration_s <= 86400:
        day = ""
    formats = [(None, 999, "%H:%M:%S.%L"), (999, 59_999, "%H:%M:%S"), (59_999, None, f"{day}%H:%M")]
    return {
        "type": "date",
        "title": {"text": as_text(title)},
        "hoverformat": day + ("%H:%M:%S.%L" if timeline.step_s < 1 else "%H:%M:%S"),
        "tickformatstops": [{"dtickrange": ends, "value": text} for *ends, text in formats],
    }


def _span_shapes(timeline: Timeline) -> list[dict[str, Any]]:
    def stamp(time_s: float) -> str:
        moment = datetime.fromtimestamp(timeline.axis_ms(time_s) / 1000, UTC)
        return f"{moment:%Y-%m-%d %H:%M:%S.%f}"

    labelled = len(timeline.spans) <= _MOST_LABELLED_SPANS
    return [
        {
            "type": "rect",
            **{
                "x0": stamp(span.start_s),
                "x1": stamp(span.end_s),
                "yref": "paper",
                "y0": 0,
                "y1": 1,
            },
            "layer": "below",
            "fillcolor": "rgba(204, 51, 64, 0.11)",
            "line": {"color": "rgba(204, 51, 64, 0.3)", "width": 0.5},
            "label": {
                "text": as_text(span.label) if labelled else "",
                "textposition": "top left",
                "font": {"size": 10, "color": RED},
            },
        }
        for span in timeline.spans[:_MOST_SPANS]
    ]
