"""The depth cost of Ju, Wang, Goel and Xu."""

from __future__ import annotations

from math import exp, log
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from controller.wear.model import WearModel

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


class Ju(WearModel):
    """The store lasts a × depth^-b × exp(-c × depth) cycles. The defaults are for Ni-Cd cells."""

    model: Literal["ju"] = Field("ju", description="Ju's cost by depth.")
    a: Annotated[float, Field(ge=1)] = Field(4980, description="The scale of the cycle life.")
    b: Annotated[float, Field(gt=0, le=5)] = Field(1.98, description="Its power of depth.")
    c: Annotated[float, Field(ge=0, le=10)] = Field(0.016, description="Its decay with depth.")

    def per_cycle(self, unit: UnitSettings, depth: float) -> float:
        return exp(self.b * log(depth) + self.c * depth) / self.a

    def life_price(self, unit: UnitSettings) -> float:
        return unit.replacement_cost / (unit.charge_efficiency * unit.discharge_efficiency)
