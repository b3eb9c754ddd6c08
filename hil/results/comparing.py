"""Two summaries side by side, and which differences are regressions."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.text import nearest, printable
from hil.results.summary import FORMAT_VERSION, Summary
from hil.results.values import figures, is_wall_clock

_HIGHER_IS_BETTER = """
    score.composite score.correlation score.delay score.precision score.rule_2025*
    money.earned money.net money.npv wear.first_replacement_years timing.speed
    frequency.in_band
""".split()  # noqa: SIM905
_LOWER_IS_BETTER = """
    alarms safety.* timing.deadline_misses timing.fallbacks timing.wall_s timing.*_us.*
    energy.loss_kwh wear.cost money.bill wire.*latency_ms.* wire.*jitter_ms.*
    frequency.periods_failed
""".split()  # noqa: SIM905
_TOLD_BY_GRIDBEAT = ("alarms", "timing.deadline_misses", "timing.fallbacks")
_NEEDED = {
    "version",
    "scenario",
    "ending",
    "duration_s",
    "traces",
    "expectations",
    "timing",
    "mode",
}
_TOLERANCE = re.compile(r"(?:(.+)=)?\s*(\d+\.?\d*(?:e-?\d+)?|\.\d+)\s*(%?)")
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Tolerance:
    size: float
    is_share: bool  # of the first run's value

    def __str__(self) -> str:
        return f"{100 * self.size:g} %" if self.is_share else f"{self.size:g}"


@dataclass(frozen=True)
class Difference:
    key: str
    a: float | None
    b: float | None
    tolerance: str | None  # None: the figure is not judged
    result: str  # regression, better, same or, if not judged, empty


def read_summary(given: Path) -> Summary:
    path = given / "summary.json" if given.is_dir() else given
    try:
        summary = json.loads(path.read_bytes(), parse_constant=lambda _: None)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name the --out folder of a run.") from None
    except (ValueError, RecursionError):
        summary = None
    if not isinstance(summary, dict) or not summary.keys() >= _NEEDED:
        raise InputError(f"{path}: this is no run's summary. Name the --out folder of a run.")
    if summary["version"] != FORMAT_VERSION:
        raise InputError(f"{path}: it is not of format version {FORMAT_VERSION}. Run it again.")
    return summary


def parse_tolerances(options: Sequence[str], keys: Sequence[str]) -> dict[str | None, Tolerance]:
    """By key or pattern, later ones first. The one under None is for all usual figures."""
    tolerances: dict[str | None, Tolerance] = {None: Tolerance(0.01, True)}
    for option in options:
        shown = f"--tolerance {printable(option)}"
        if not (match := _TOLERANCE.fullmatch(option.strip())):
            raise InputError(f"{shown}: write it as 2%, KEY=2% or KEY=0.005.")
        key, size, percent = match[1] and match[1].strip(), float(match[2]), match[3]
        if key and not any(_matches(each, key) for each in keys):
            guess = nearest(key, keys)
            hint = f"Did you mean {guess}?" if guess else "--all lists the keys."
            raise InputError(f"{shown}: neither run measured that. {hint}")
        tolerances[key] = Tolerance(size / 100 if percent else size, bool(percent))
    return dict(reversed(tolerances.items()))


def numbers_of(a: Summary, b: Summary) -> dict[str, tuple[float | None, float | None]]:
    """Every figure that is a number in either run."""
    first, second = figures(a), figures(b)

    def number(summary: Summary, values: Mapping[str, Any], key: str) -> float | None:
        is_counted = key.startswith("event_counts.") and summary.get("event_counts") is not None
        value = values.get(key, 0 if is_counted else None)
        return value if type(value) in (int, float) else None

    pairs = {key: (number(a, first, key), number(b, second, key)) for key in first | second}
    untold = _TOLD_BY_GRIDBEAT if b.get("controller") else ()
    return {key: pair for key, pair in pairs.items() if pair != (None, None) and key not in untold}


def differences(a: Summary, b: Summary, options: Sequence[str]) -> list[Difference]:
    numbers = numbers_of(a, b)
    tolerances = parse_tolerances(options, list(numbers))
    return [_difference(key, *pair, tolerances) for key, pair in numbers.items()]


def broken_promises(a: Summary, b: Summary) -> Iterator[str]:
    """Regressions that no tolerance excuses."""
    if b["ending"] != "complete":
        yield f"B did not complete: {b['ending']}."
    met = {(result["key"], result["expected"]) for result in a["expectations"] if result["passed"]}
    for result in b["expectations"]:
        if not result["passed"] and (result["key"], result["expected"]) in met:
            yield f"A met this expectation, and in B: {result['message']}"


def _matches(key: str, pattern: str) -> bool:
    return key == pattern or fnmatchcase(key, pattern)


def _difference(
    key: str, a: float | None, b: float | None, tolerances: Mapping[str | None, Tolerance]
) -> Difference:
    higher, lower = (
        any(_matches(key, each) for each in keys) for keys in (_HIGHER_IS_BETTER, _LOWER_IS_BETTER)
    )
    sense = higher - lower
    named = (tolerance for name, tolerance in tolerances.items() if name and _matches(key, name))
    tolerance = next(named, tolerances[None] if sense and not is_wall_clock(key) else None)
    if tolerance is None or a is None:
        return Difference(key, a, b, None, "")
    gain = -math.inf if b is None else sense * (b - a) if sense else -abs(b - a)
    allowed = tolerance.size * (abs(a) if tolerance.is_share else 1.0) + _ROUNDING
    result = "regression" if gain < -allowed else "better" if gain > allowed else "same"
    return Difference(key, a, b, str(tolerance), result)
