"""A scenario's `expect` mapping: checked when it is loaded, judged against the summary."""

import operator
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from controller.text import nearest
from hil.results.values import leaves
from hil.results.wording import NO_SCORE

_OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COMPARISON = re.compile(rf"\s*({'|'.join(_OPERATORS)})\s*({_NUMBER}|true|false)\s*")
_TRUTHS = {"true": 1.0, "false": 0.0}


def checked_comparison(text: Any) -> Any:
    if not (isinstance(text, str) and _COMPARISON.fullmatch(text)):
        raise ValueError(
            'Write a comparison in quotes, such as ">= 0.9": one of <, <=, ==, !=, >= and >, '
            "then a number."
        )
    return text.strip()


def _with_dotted_keys(given: Any) -> Any:
    """`--set expect.score.composite=...` arrives as nested mappings."""
    return dict(leaves(given)) if isinstance(given, dict) else given


Comparison = Annotated[str, BeforeValidator(checked_comparison)]
Expectations = Annotated[dict[str, Comparison], BeforeValidator(_with_dotted_keys)]


def evaluate(expect: Mapping[str, str], summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One result per expectation, as the summary lists them."""
    values = dict(leaves({key: value for key, value in summary.items() if key != "events"}))
    return [_judge(key, comparison, values) for key, comparison in expect.items()]


def _judge(key: str, comparison: str, values: Mapping[str, Any]) -> dict[str, Any]:
    # A kind of event that never happened was counted too: zero times.
    value = values.get(key, 0 if key.startswith("event_counts.") else None)
    if isinstance(value, int | float):
        passed = _holds(value, comparison)
        shown = _shown(value, comparison)
        message = f"{key} is {shown}; expected {comparison}."
    else:
        passed, value = False, None
        message = f"{key} was not measured; expected {comparison}.{_hint(key, values)}"
    return {
        "key": key,
        "expected": comparison,
        "value": value,
        "passed": passed,
        "message": message,
    }


def _holds(value: float, comparison: str) -> bool:
    match = _COMPARISON.fullmatch(comparison)
    if match is None:
        raise ValueError(f"{comparison!r} is not a comparison.")
    symbol, bound = match.groups()
    return bool(_OPERATORS[symbol](value, _TRUTHS[bound] if bound in _TRUTHS else float(bound)))


def _shown(value: float, comparison: str) -> str:
    """Few digits, unless rounding would make the value seem to be on the other side."""
    if isinstance(value, int):
        return str(value).lower()
    short = f"{value:.5g}"
    return short if _holds(float(short), comparison) == _holds(value, comparison) else repr(value)


def _hint(key: str, values: Mapping[str, Any]) -> str:
    if key.startswith("score.") and "score" in values:
        return f" {NO_SCORE}"
    if key in values:
        return " This run has no number for it."
    numbers = [name for name, value in values.items() if isinstance(value, int | float)]
    guess = nearest(key, numbers)
    return f" The nearest measured key is {guess}." if guess else " See summary.json for the keys."
