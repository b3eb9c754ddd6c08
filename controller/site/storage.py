"""A storage unit as the site file states it."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from controller.site.equipment import DeviceSettings
from controller.site.fields import Efficiency, Fraction, NonNegative, Positive, Section
from controller.wear.models import WearSettings
from controller.wear.models.throughput import Throughput

# Battery prices are those of Zhang et al. (2016), Table I.
KIND_DEFAULTS: dict[str, dict[str, float]] = {
    "lithium": {
        "soc_min": 0.1,
        "soc_max": 0.9,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.95,
        "price_per_kw": 1200,
        "price_per_kwh": 600,
        "cycle_life": 2000,
    },
    "flow": {
        "soc_min": 0.1,
        "soc_max": 0.9,
        "charge_efficiency": 0.80,
        "discharge_efficiency": 0.88,
        "price_per_kw": 600,
        "price_per_kwh": 100,
        "cycle_life": 13000,
    },
    "supercapacitor": {
        "soc_min": 0.0,
        "soc_max": 1.0,
        "charge_efficiency": 0.98,
        "discharge_efficiency": 0.98,
        "price_per_kw": 200,
        "price_per_kwh": 10000,
        "cycle_life": 1_000_000,
    },
}


class UnitSettings(Section):
    """One store behind one converter."""

    kind: Literal["lithium", "flow", "supercapacitor"] = Field(description="The technology.")
    power_kw: Positive = Field(description="AC rating, in both directions.")
    energy_kwh: Positive = Field(description="Energy from SoC 0 to 1; a supercapacitor's usable.")
    soc_min: Fraction = Field(description="Lowest SoC to use.")
    soc_max: Fraction = Field(description="Highest SoC to use.")
    charge_efficiency: Efficiency = Field(description="From AC to the store, at rated power.")
    discharge_efficiency: Efficiency = Field(description="From the store to AC, at rated power.")
    ramp_kw_per_s: Positive | None = Field(None, description="Fastest change of the setpoint.")
    group: str | None = Field(
        None, description="Units of one group keep their SoC together. Default: the kind."
    )
    price_per_kw: NonNegative = Field(description="Investment per kW.")
    price_per_kwh: NonNegative = Field(
        description="Investment per kWh, and again at a replacement."
    )
    cycle_life: Positive = Field(description="Equivalent full cycles until replacement.")
    wear: WearSettings = Field(Throughput(), description="How use wears the store out.")
    converter: DeviceSettings | None = Field(None, description="The power converter.")
    bms: DeviceSettings | None = Field(
        None, description="The battery management system, unless the converter reports SoC."
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults_of_kind(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        # A wrong kind is reported once, not as a list of missing keys.
        return KIND_DEFAULTS.get(str(given.get("kind")), KIND_DEFAULTS["lithium"]) | given

    @model_validator(mode="after")
    def _has_soc_window(self) -> Self:
        if self.soc_min >= self.soc_max:
            raise ValueError(f"Set soc_min ({self.soc_min:g}) below soc_max ({self.soc_max:g}).")
        return self

    @property
    def usable_kwh(self) -> float:
        return (self.soc_max - self.soc_min) * self.energy_kwh

    @property
    def replacement_cost(self) -> float:
        """Of the store alone: the converter and the building outlast it."""
        return self.price_per_kwh * self.energy_kwh

    @property
    def investment(self) -> float:
        return self.price_per_kw * self.power_kw + self.replacement_cost

    @property
    def is_supercapacitor(self) -> bool:
        return self.kind == "supercapacitor"
