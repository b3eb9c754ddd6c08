"""Cycle and calendar ageing of lithium cells, after Xu et al. (2018)."""

from __future__ import annotations

from math import exp, expm1, log
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from controller.wear.model import WearModel
from controller.wear.stress import stress
from controller.wear.usage import Usage

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


_FADE_PER_S = 4.14e-10
_FILM_SHARE, _FILM_PACE = 0.0575, 121  # the early loss, while the SEI film forms


def depth_stress(depth: float) -> float:
    """The fade of one cycle, half full on average and at 25 °C."""
    return 1 / (1.40e5 * exp(-0.501 * log(depth)) - 1.23e5) if depth > 0 else 0.0


def capacity_lost(fade: float) -> float:
    """The share of a new cell's capacity that is gone, from the sum of all stresses."""
    return -_FILM_SHARE * expm1(-_FILM_PACE * fade) - (1 - _FILM_SHARE) * expm1(-fade)


class Xu(WearModel):
    """The life used is the fade so far, over the fade at which `end_of_life` is reached."""

    model: Literal["xu"] = Field("xu", description="Xu's cycle and calendar ageing.")

    @property
    def _last_fade(self) -> float:
        # The film is complete by then: even at 0.9, what it lacks is 0.0002 of the capacity.
        return log((1 - _FILM_SHARE) / self.end_of_life)

    def per_cycle(self, unit: UnitSettings, depth: float) -> float:
        return depth_stress(depth) / self._last_fade

    def per_hour(self, soc: float, temperature_c: float) -> float:
        return _FADE_PER_S * 3600 * stress(soc, temperature_c) / self._last_fade

    def health(self, life_used: float) -> float:
        return 1 - capacity_lost(life_used * self._last_fade)

    def cycle_wear(self, unit: UnitSettings, usage: Usage) -> float:
        return sum(c.stressed * self.per_cycle(unit, c.depth) for c in usage.cycles())
