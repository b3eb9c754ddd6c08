"""A cost per kWh that rises with the C-rate, in the form of Hu, Wang and Gooi."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from controller.site.fields import NonNegative
from controller.wear.model import WearModel
from controller.wear.throughput import equivalent_cycles

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings


class Rate(WearModel):
    """The paper gives no coefficients. The defaults are an assumption, not a measurement."""

    model: Literal["rate"] = Field("rate", description="A cost per kWh that rises with the rate.")
    rise_per_c: NonNegative = Field(
        0.5, description="A kWh at 1 C wears this share more than a very slow one."
    )
    rated_c: NonNegative = Field(0.5, description="The C-rate at which cycle_life holds.")

    def per_working_hour(self, unit: UnitSettings, power_kw: float) -> float:
        c_rate = power_kw / unit.energy_kwh
        harder = (1 + self.rise_per_c * c_rate) / (1 + self.rise_per_c * self.rated_c)
        return harder * equivalent_cycles(power_kw, unit.energy_kwh) / unit.cycle_life
