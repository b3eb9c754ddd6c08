"""The one interface to wear, shared by the dispatch, the planner and the reports."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from controller.site.fields import Fraction, Section
from controller.wear.prices import Prices, convex_segments
from controller.wear.usage import Usage

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


class WearModel(Section):
    """Wear is a share of the store's life: at 1 it is replaced.

    A model overrides those of `per_cycle`, `per_working_hour` and `per_hour` that it knows of.
    """

    model: str
    segments: Annotated[int, Field(ge=1, le=64)] = Field(
        8, description="The planner follows a curved cost with this many straight pieces."
    )
    smallest_cycle: Annotated[Fraction, Field(le=0.1)] = Field(
        0.001, description="A turn of the SoC up to this size is noise, not a cycle."
    )
    assumed_c: Annotated[float, Field(ge=-40, le=80)] = Field(
        25, description="The cells' temperature in °C, where the BMS reports none."
    )
    end_of_life: Annotated[Fraction, Field(ge=0.3, le=0.9)] = Field(
        0.8, description="The share of its capacity that the store has left when it is replaced."
    )

    def per_cycle(self, unit: UnitSettings, depth: float) -> float:
        """The wear of one swing down and up again, of a depth above 0 and up to 1."""
        return 0.0

    def per_working_hour(self, unit: UnitSettings, power_kw: float) -> float:
        """The wear of an hour at this magnitude of AC power."""
        return 0.0

    def per_hour(self, soc: float, temperature_c: float) -> float:
        """The wear of an hour's age, whatever the unit does."""
        return 0.0

    def life_price(self, unit: UnitSettings) -> float:
        """What a wear of 1 costs."""
        return unit.replacement_cost

    def health(self, life_used: float) -> float:
        """The share of its capacity that the store still has."""
        return 1 - life_used * (1 - self.end_of_life)

    def cycle_wear(self, unit: UnitSettings, usage: Usage) -> float:
        """The part of the life used that is due to work."""
        return sum(c.count * self.per_cycle(unit, c.depth) for c in usage.cycles()) + sum(
            work.hours * self.per_working_hour(unit, work.power_kw) for work in usage.work.values()
        )

    def calendar_wear(self, usage: Usage) -> float:
        """The part that is due to age."""
        hours = usage.hours
        return hours and hours * self.per_hour(usage.soc_hours / hours, usage.degree_hours / hours)

    def cost_per_kwh(self, unit: UnitSettings) -> float:
        """One figure, for the dispatch: per kWh either way, across the window at rated power."""
        window = unit.soc_max - unit.soc_min
        return self.life_price(unit) * (
            self.per_cycle(unit, window) / (2 * window * unit.energy_kwh)
            + self.per_working_hour(unit, unit.power_kw) / unit.power_kw
        )

    def prices(self, unit: UnitSettings, linear: bool = False) -> Prices:
        """For the planner. With `linear`, a square is given as segments too."""
        price, full_kwh = self.life_price(unit), unit.energy_kwh
        return Prices(
            by_power=convex_segments(
                lambda kw: price * self.per_working_hour(unit, kw), unit.power_kw, self.segments
            ),
            by_depth=convex_segments(
                lambda kwh: price * self.per_cycle(unit, kwh / full_kwh) / 2,
                (unit.soc_max - unit.soc_min) * full_kwh,
                self.segments,
            ),
        )
