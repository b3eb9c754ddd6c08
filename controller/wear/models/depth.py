"""Cycle life by depth, from a data sheet or a power law."""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise
from math import exp, log
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, field_validator

from controller.site.fields import Fraction
from controller.wear.model import WearModel

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


_Depth = Annotated[Fraction, Field(ge=0.001)]
_Life = Annotated[float, Field(ge=1, le=1e12)]


class Depth(WearModel):
    """Straight lines on logarithmic axes through the points, and `exponent` beyond them."""

    model: Literal["depth"] = Field("depth", description="Cycle life by depth.")
    cycles: tuple[tuple[_Depth, _Life], ...] = Field(
        (),
        description="Points of [depth, cycles until replacement], as in [[0.5, 9000], [1, 3000]]. "
        "Default: cycle_life at depth 1.",
    )
    exponent: Annotated[float, Field(ge=1, le=5)] = Field(
        1.5, description="Beyond the points, a cycle's wear goes with this power of its depth."
    )

    @field_validator("cycles")
    @classmethod
    def _deeper_is_shorter(
        cls, points: tuple[tuple[float, float], ...]
    ) -> tuple[tuple[float, float], ...]:
        points = tuple(sorted(points))
        if any(a[0] == b[0] or a[1] < b[1] for a, b in pairwise(points)):
            raise ValueError("Give each depth once, with fewer cycles at a greater depth.")
        return points

    def per_cycle(self, unit: UnitSettings, depth: float) -> float:
        points = self.cycles or ((1.0, unit.cycle_life),)
        above = bisect_left(points, (depth, 0.0))
        known_depth, known_life = points[max(above - 1, 0)]
        exponent = self.exponent
        if 0 < above < len(points):
            exponent = log(known_life / points[above][1]) / log(points[above][0] / known_depth)
        return exp(exponent * log(depth / known_depth)) / known_life
