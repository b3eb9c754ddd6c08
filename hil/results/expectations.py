"""A scenario's `expect` mapping: checked when it is loaded, judged against summary and series."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from controller.text import listing, nearest, printable
from hil.results.comparisons import Comparison, parse_comparison
from hil.results.event_kinds import EVENT_KINDS
from hil.results.series import Columns
from hil.results.values import leaves
from hil.results.wording import NO_SCORE, duration

_ALSO = "; "  # between several comparisons of one key
_COUNTS = "event_counts."
_ROUNDING_S = 1e-6
_STATISTICS: dict[str, Any] = {"mean": np.mean, "min": np.min, "max": np.max}


class _NotMeasured(Exception):
    """The message says why."""


def checked_comparison(given: Any) -> str:
    """One comparison, or a list of them, as one text."""
    texts = given.split(";") if isinstance(given, str) else given
    for text in texts if isinstance(texts, list) and texts else [given]:
        try:
            parse_comparison(text)
        except ValueError as error:
            item = f"It holds `{printable(text)}`. " if isinstance(given, list) and given else ""
            raise ValueError(f"{item}{error}") from None
    return _ALSO.join(text.strip() for text in texts)


def _dotted(tree: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _with_dotted_keys(given: Any) -> Any:
    """`--set expect.score.composite=...` arrives as nested mappings."""
    return dict(_dotted(given)) if isinstance(given, dict) else given


ComparisonText = Annotated[
    str, BeforeValidator(checked_comparison, json_schema_input_type=str | list[str])
]
Expectations = Annotated[dict[str, ComparisonText], BeforeValidator(_with_dotted_keys)]


def evaluate(
    expect: Mapping[str, str], summary: Mapping[str, Any], columns: Columns | None = None
) -> list[dict[str, Any]]:
    """One result per comparison, as the summary lists them."""
    values = dict(leaves({key: value for key, value in summary.items() if key != "events"}))
    if summary.get("event_counts") is not None:  # a kind that never happened was counted too
        values = {_COUNTS + kind: 0 for kind in EVENT_KINDS} | values
    return [
        _judge(key, text, values, columns or {})
        for key, texts in expect.items()
        for text in texts.split(_ALSO)
    ]


def _judge(key: str, text: str, values: Mapping[str, Any], columns: Columns) -> dict[str, Any]:
    comparison = parse_comparison(text)
    value: float | None
    try:
        if comparison.needs_series or (key in columns and key not in values):
            value, found = _in_series(key, comparison, columns, values.get("duration_s", 0.0))
        else:
            value = _in_summary(key, values, columns)
            found = f"{key} is {_shown(value, comparison)}"
        passed, message = bool(comparison.holds(value)), f"{found}; expected {text}."
    except _NotMeasured as why:
        passed, value, message = False, None, f"{key} was not measured; expected {text}. {why}"
    return {"key": key, "expected": text, "value": value, "passed": passed, "message": message}


def _in_summary(key: str, values: Mapping[str, Any], columns: Columns) -> float:
    if isinstance(value := values.get(key), int | float):
        return value
    if key.startswith("score.") and "score" in values:
        raise _NotMeasured(NO_SCORE)
    parts = key.split(".")
    if key in values or any(
        values.get(".".join(parts[:depth]), 0) is None for depth in range(1, len(parts))
    ):
        raise _NotMeasured("This run has no number for it.")
    if key.startswith("wire.") and "wire.requests" not in values:
        raise _NotMeasured("Only a run with --controller measures the wire.")
    if key.startswith(_COUNTS):
        guess = nearest(key.removeprefix(_COUNTS), EVENT_KINDS)
        raise _NotMeasured("No event is of that kind." + f" Did you mean {guess}?" * bool(guess))
    numbers = [name for name, value in values.items() if isinstance(value, int | float)]
    guess = nearest(key, [*numbers, *columns])
    raise _NotMeasured(
        f"The nearest measured key is {guess}." if guess else "See summary.json for the keys."
    )


def _in_series(
    key: str, comparison: Comparison, columns: Columns, duration_s: float
) -> tuple[float, str]:
    """The statistic, or else the worst tick, of those that start within the window."""
    for name in filter(None, (key, comparison.column)):
        if name not in columns:
            guess = nearest(name, columns)
            choices = f"Did you mean {guess}?" if guess else f"It has {listing(columns)}."
            raise _NotMeasured(f"The series has no column {name}. {choices if columns else ''}")
    start_s, end_s = comparison.start_s or 0.0, comparison.end_s
    if max(start_s, end_s or 0.0) > duration_s + _ROUNDING_S:
        raise _NotMeasured(f"The run ended after {duration(duration_s)}.")
    time_s, values, subject = columns["time_s"], columns[key], key
    if comparison.column:
        values, subject = values - columns[comparison.column], f"{key} less {comparison.column}"
    inside = (time_s >= start_s - _ROUNDING_S) & (time_s < (end_s or math.inf) - _ROUNDING_S)
    inside &= ~np.isnan(values)
    if not inside.any():
        raise _NotMeasured("No tick in that window has a value.")
    time_s, values = time_s[inside], values[inside]
    if comparison.statistic:
        value = float(_STATISTICS[comparison.statistic](values))
        return value, f"The {comparison.statistic} of {subject} is {_shown(value, comparison)}"
    worst = int(np.argmax(comparison.badness(values)))
    value = float(values[worst])
    return value, f"{subject} is at worst {_shown(value, comparison)}, at {duration(time_s[worst])}"


def _shown(value: float, comparison: Comparison) -> str:
    """Few digits, unless rounding would make the value seem to be on the other side."""
    if isinstance(value, int):
        return str(value).lower()
    short = f"{value:.5g}"
    return short if comparison.holds(float(short)) == comparison.holds(value) else repr(value)
