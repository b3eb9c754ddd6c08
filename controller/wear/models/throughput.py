"""A fixed cost per kWh, as in Zhang et al. (2016)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from controller.site.fields import NonNegative
from controller.wear.model import WearModel
from controller.wear.throughput import equivalent_cycles

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


class Throughput(WearModel):
    """Every kWh wears the same, and the store lasts `cycle_life` equivalent full cycles."""

    model: Literal["throughput"] = Field("throughput", description="A fixed cost per kWh.")
    per_kwh: NonNegative | None = Field(
        None,
        description="The cost of a kWh charged or discharged. "
        "Default: price_per_kwh / (2 × cycle_life).",
    )

    def per_working_hour(self, unit: UnitSettings, power_kw: float) -> float:
        return equivalent_cycles(power_kw, unit.energy_kwh) / unit.cycle_life

    def life_price(self, unit: UnitSettings) -> float:
        if self.per_kwh is None:
            return unit.replacement_cost
        return self.per_kwh * 2 * unit.energy_kwh * unit.cycle_life
