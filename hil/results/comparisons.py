"""The language of expectations: `>= 0.9`, `within ±5 from 10min15s to 12min`."""

import operator
import re
from dataclasses import dataclass
from typing import Any

from controller.site.fields import parse_duration_s

_OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_NUMBER = rf"[-+]?{_UNSIGNED}"
_GRAMMAR = re.compile(
    rf"""(?:(?P<statistic>mean|min|max)\s*)?
    (?: (?P<symbol>{"|".join(_OPERATORS)})\s*(?P<bound>{_NUMBER}|true|false)
      | within\s*(?:±|\+/?-)?\s*(?P<tolerance>{_UNSIGNED})
        (?:\s+of\s+(?:(?P<centre>{_NUMBER})|(?P<column>[^;]+?_(?:kw|soc|hz))))? )
    (?:\s+from\s+(?P<start>[^;]+?))?
    (?:\s+(?:to|until)\s+(?P<end>[^;]+))?""",
    re.VERBOSE | re.IGNORECASE,
)
_TYPESET = str.maketrans({"≥": ">=", "≤": "<=", "≠": "!=", "−": "-"})
_TRUTHS = {"true": "1", "false": "0"}
_ROUNDING = 1 + 1e-9  # 0.4 is within 0.1 of 0.3


@dataclass(frozen=True)
class Comparison:
    symbol: str  # an operator, or `within`
    bound: float  # for `within`, the centre
    tolerance: float
    column: str | None  # the centre, where that is another column
    statistic: str | None  # without one, every tick of a window must comply
    start_s: float | None
    end_s: float | None

    @property
    def needs_series(self) -> bool:
        return (self.column, self.statistic, self.start_s, self.end_s) != (None,) * 4

    def holds(self, value: Any) -> Any:
        """Of a number, or of each in an array."""
        if self.symbol == "within":
            return abs(value - self.bound) <= self.tolerance * _ROUNDING
        return _OPERATORS[self.symbol](value, self.bound)

    def badness(self, value: Any) -> Any:
        """Largest for the value that is furthest on the wrong side, or nearest to it."""
        offset = value - self.bound
        if self.symbol in ("within", "==", "!="):
            return -abs(offset) if self.symbol == "!=" else abs(offset)
        return offset if self.symbol.startswith("<") else -offset


def parse_comparison(text: Any) -> Comparison:
    """Raises ValueError, with the fix."""
    match = _GRAMMAR.fullmatch(text.translate(_TYPESET).strip()) if isinstance(text, str) else None
    if match is None:
        raise ValueError(
            'Write a comparison in quotes, such as ">= 0.9" or "within 5 of 200", '
            'and for a column its window, such as "within ±5 from 10min15s to 12min".'
        )
    start_s, end_s = (parse_duration_s(t) if t else None for t in match.group("start", "end"))
    if end_s is not None and end_s <= (start_s or 0):
        raise ValueError("Let the window end after it begins.")
    bound = (match["bound"] or match["centre"] or "0").lower()
    return Comparison(
        symbol=match["symbol"] or "within",
        bound=float(_TRUTHS.get(bound, bound)),
        tolerance=float(match["tolerance"] or 0),
        column=match["column"],
        statistic=match["statistic"] and match["statistic"].lower(),
        start_s=start_s,
        end_s=end_s,
    )
