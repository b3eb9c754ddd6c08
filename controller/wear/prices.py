"""Wear in the shapes that a convex program can hold."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple


class Segment(NamedTuple):
    width: float
    per_kwh: float


@dataclass(frozen=True)
class Prices:
    """A unit's wear costs the sum of these. Segments rise in price, so the cheap ones fill first.

    `by_power`: widths are kW and add up to the rating. A kWh at the AC terminals, in either
    direction, pays the price of the segment of power that carries it.
    `by_depth`: widths are kWh in the store and add up to the SoC window. A kWh pays its segment's
    price on the way in and again on the way out.
    `per_kw2_h`: times the square of AC power, per hour.
    """

    by_power: tuple[Segment, ...] = ()
    by_depth: tuple[Segment, ...] = ()
    per_kw2_h: float = 0.0


def convex_segments(cost: Callable[[float], float], end: float, count: int) -> tuple[Segment, ...]:
    """Chords of `cost` from 0 to `end`. Any that would not rise are merged; none if it is free."""
    segments: list[Segment] = []
    for start, stop in pairwise(end * k / count for k in range(count + 1)):
        width, rise = stop - start, cost(stop) - (cost(start) if start else 0.0)
        while segments and rise / width <= segments[-1].per_kwh * (1 + 1e-9):
            last = segments.pop()
            width, rise = width + last.width, rise + last.width * last.per_kwh
        segments.append(Segment(width, rise / width))
    return tuple(segments) if segments[-1].per_kwh > 0 else ()
