"""A cost that grows with the square of power."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from controller.site.fields import NonNegative
from controller.wear.model import WearModel
from controller.wear.prices import Prices
from controller.wear.throughput import equivalent_cycles

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


class Quadratic(WearModel):
    """At rated power the store lasts `cycle_life` cycles; at half of it, twice as many."""

    model: Literal["quadratic"] = Field("quadratic", description="A cost by the square of power.")
    per_kw2_h: NonNegative | None = Field(
        None,
        description="An hour costs this times the square of the power in kW. "
        "Default: what gives cycle_life at rated power.",
    )

    def per_working_hour(self, unit: UnitSettings, power_kw: float) -> float:
        return equivalent_cycles(power_kw**2 / unit.power_kw, unit.energy_kwh) / unit.cycle_life

    def life_price(self, unit: UnitSettings) -> float:
        if self.per_kw2_h is None:
            return unit.replacement_cost
        return self.per_kw2_h / self.per_working_hour(unit, 1.0)

    def prices(self, unit: UnitSettings, linear: bool = False) -> Prices:
        if linear:
            return super().prices(unit)
        return Prices(per_kw2_h=self.life_price(unit) * self.per_working_hour(unit, 1.0))
