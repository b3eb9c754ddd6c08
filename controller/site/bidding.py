"""What the planner offers to markets, and by when."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from controller.site.equipment import DeviceSettings
from controller.site.fields import Fraction, NonNegative, Positive, Seconds, Section
from controller.site.tariff import Power, Price

DAY_S = 86400
FREQUENCY_ENERGY_SHARE = 0.04  # about that of continental FCR


class Auction(Section):
    """The periods in which a product is traded."""

    block: Annotated[Seconds, Field(ge=60, le=DAY_S)] = Field(
        3600.0, description="One bid holds this long. Blocks count from local midnight."
    )
    gate_closure: Annotated[Seconds, Field(le=14 * DAY_S)] = Field(
        0.0, description="Bids are final this long before their block."
    )
    daily: bool = Field(
        False, description="A day's blocks close together, gate_closure before its midnight."
    )

    @model_validator(mode="after")
    def _blocks_fill_a_day(self) -> Self:
        if DAY_S % self.block:
            raise ValueError("Set block to a time that divides a day, such as 15min, 1h or 4h.")
        return self


class Bidding(Auction):
    """Capacity that the planner may offer."""

    price: Price = Field(description="The price of capacity, per hour held.")
    min_kw: NonNegative = Field(0.0, description="The smallest bid.")
    increment_kw: Positive | None = Field(None, description="Bids are multiples of this.")


class ScorePoint(Section):
    """A point of the score curve S(h)."""

    reserved_h: NonNegative = Field(description="Energy kept free each way, in kWh per kW bid.")
    score: Fraction = Field(description="The score that it earns.")


class RegulationBidding(Bidding):
    """Regulation, paid by capacity, mileage and score."""

    performance_price: Price | None = Field(None, description="The price of mileage.")
    mileage_ratio: NonNegative = Field(3.0, description="Multiplies the performance price.")
    energy_share: Annotated[float, Field(ge=0, le=0.5)] = Field(
        0.25, description="kWh discharged, and as much charged, per kW bid and hour."
    )
    score_curve: list[ScorePoint] = Field(
        [ScorePoint(reserved_h=0.25, score=0.92)],
        min_length=1,
        description="The score by energy reserved. One point is a constant score.",
    )

    @model_validator(mode="after")
    def _curve_is_in_order(self) -> Self:
        if any(b.reserved_h <= a.reserved_h for a, b in pairwise(self.score_curve)):
            raise ValueError("List the points of score_curve in rising order of reserved_h.")
        return self


class FrequencyBidding(Bidding):
    """A frequency product, paid by capacity."""

    energy_share: Annotated[float, Field(ge=0, le=0.5)] = Field(
        FREQUENCY_ENERGY_SHARE,
        description="kWh discharged, and as much charged, per kW bid and hour.",
    )


class ReserveSettings(Section):
    """Spinning reserve: discharge power and energy held for a rare call."""

    capacity_kw: Positive = Field(description="The power to hold; with bidding, the largest bid.")
    endurance: Annotated[Seconds, Field(le=DAY_S)] = Field(
        3600.0, description="How long a call must be sustained."
    )
    bidding: Bidding | None = Field(None, description="Let the planner choose the capacity.")
    signal: DeviceSettings | None = Field(None, description="The gateway that holds the call.")


class BalancingSettings(Section):
    """A balancing power that the storage must deliver, settled apart from the meter's bill."""

    request: Power = Field(description="The power asked for; positive is discharge.")
    price: Price = Field(description="What its energy earns, in either direction.")
    margin_kw: NonNegative = Field(0.0, description="Power kept free for forecast error.")
    margin_kwh: NonNegative = Field(0.0, description="Energy kept free each way for the same.")
    signal: DeviceSettings | None = Field(None, description="The gateway that holds the request.")
