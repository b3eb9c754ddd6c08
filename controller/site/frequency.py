"""Settings of frequency containment."""

from dataclasses import replace
from itertools import pairwise
from math import ceil
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller.markets.frequency.products import PRODUCTS, Points, Product
from controller.site.bidding import FrequencyBidding
from controller.site.fields import Fraction, NonNegative, Positive, Seconds, Section

_DAY_S = 86_400
_MarketTime = Annotated[Seconds, Field(ge=60, le=_DAY_S)]
_OWN_PRODUCT = Product("Own curve", curve=(), speed=((30.0, 1.0),), endurance_s=900)


class RestoreSettings(Section):
    """Restoring the SoC by intraday trades."""

    enabled: bool = Field(True, description="Without trades, losses slowly empty the store.")
    predictor: Literal["auto", "grey", "none"] = Field(
        "auto", description="What foretells the energy that the service will draw."
    )
    lead_time_s: Annotated[Seconds, Field(le=_DAY_S)] = Field(
        2700, description="From gate closure to the start of delivery."
    )
    product_length_s: _MarketTime = Field(900, description="For how long a trade is delivered.")
    gate_period_s: _MarketTime | None = Field(
        None, description="From one gate to the next. Default: the product length."
    )
    bid_step_kw: Positive = Field(100, description="Bids are multiples of this.")
    smallest_bid_kw: Positive | None = Field(
        None, description="Smaller bids are not sent. Default: one step."
    )
    restore_time_s: _MarketTime | None = Field(
        None,
        description="A bid is the energy off target divided by this time. "
        "Default: two product lengths or gate periods.",
    )
    target_soc: Fraction | None = Field(
        None, description="The SoC to return to. Default: the middle of the SoC corridor."
    )

    @model_validator(mode="after")
    def _fits_the_day(self) -> Self:
        if _DAY_S % self.gate_s:
            key = "gate_period_s" if self.gate_period_s else "product_length_s"
            raise ValueError(f"Set {key} to a time that divides the day, such as 15min or 1h.")
        if self.restore_s < self.product_length_s:
            raise ValueError(
                f"Set restore_time_s to at least product_length_s ({self.product_length_s:g}), "
                "or each trade overshoots."
            )
        return self

    @property
    def gate_s(self) -> float:
        return self.gate_period_s or self.product_length_s

    @property
    def least_bid_kw(self) -> float:
        """The smallest multiple of the step that may be sent."""
        steps = ceil((self.smallest_bid_kw or 0) / self.bid_step_kw - 1e-9)
        return round(max(steps, 1) * self.bid_step_kw, 6)

    @property
    def restore_s(self) -> float:
        return self.restore_time_s or 2 * max(self.product_length_s, self.gate_s)


class FreedomSettings(Section):
    """The German degrees of freedom. Each is used only where it moves the SoC toward its target."""

    overfulfil: bool = Field(False, description="Deliver 120 % of the curve.")
    deadband: bool = Field(False, description="Follow the curve inside the deadband too.")
    gradient: bool = Field(False, description="Delay a change as long as the product allows.")
    trade_in_alert: bool = Field(False, description="Send new orders during the alert state.")


class FrequencySettings(Section):
    """Answering the grid's frequency, as the meter measures it."""

    product: Literal["fcr", "fcr-n", "fcr-d-up", "fcr-d-down", "dc", "dm", "dr", "custom"] = Field(
        "fcr", description="Whose rules apply. `custom` takes its own `curve`."
    )
    capacity_kw: Positive = Field(
        description="The contracted power; with bidding, the largest bid."
    )
    curve: Points | None = Field(
        None,
        description="custom: points of [Hz, share of capacity], as in [[49.8, 1], [50.2, -1]].",
    )
    deadband_mhz: Annotated[NonNegative, Field(le=500)] | None = Field(
        None, description="No response this close to nominal. Default: the product's."
    )
    endurance_s: Annotated[Seconds, Field(le=_DAY_S)] | None = Field(
        None, description="Full activation to keep in store. Default: the product's, or 15 min."
    )
    full_response_s: Annotated[Seconds, Field(gt=0, le=900)] | None = Field(
        None, description="Time allowed to answer a step. Default: the product's, or 30."
    )
    bidding: FrequencyBidding | None = Field(
        None, description="Let the planner choose the capacity."
    )
    freedoms: FreedomSettings = Field(FreedomSettings(), description="German options.")
    restore: RestoreSettings = Field(RestoreSettings(), description="Restoring the SoC by trades.")

    @field_validator("curve")
    @classmethod
    def _is_a_droop(cls, curve: Points | None) -> Points | None:
        if curve is None:
            return None
        curve = tuple(sorted(curve))
        if len(curve) < 2 or not any(share for _, share in curve):
            raise ValueError("Give two points or more, such as [[49.8, 1], [50.2, -1]].")
        if not any(all(abs(hz - nominal) < 5 for hz, _ in curve) for nominal in (50, 60)):
            raise ValueError("Give each point's frequency first, in Hz, near 50 or near 60.")
        if any(abs(share) > 1 for _, share in curve):
            raise ValueError("Give shares of capacity_kw, from -1 (charge) to 1 (discharge).")
        if any(a[0] == b[0] or a[1] < b[1] for a, b in pairwise(curve)):
            raise ValueError(
                "Give each frequency once, with shares that fall as it rises: "
                "positive is discharge."
            )
        return curve

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if self.product == "custom" and self.curve is None:
            raise ValueError("Add its curve, such as curve: [[49.8, 1], [50.2, -1]].")
        if self.product != "custom" and self.curve is not None:
            raise ValueError(f"{self.product} has a curve of its own. Set product: custom.")
        return self

    @property
    def rules(self) -> Product:
        """The product, with what this site changes in it."""
        changes: dict[str, Any] = {}
        if self.curve is not None:
            changes["curve"] = self.curve
            changes["discharge_headroom"] = max(0.0, self.curve[0][1])
            changes["charge_headroom"] = max(0.0, -self.curve[-1][1])
        if self.deadband_mhz is not None:
            changes["deadband_hz"] = self.deadband_mhz / 1e3
        if self.endurance_s is not None:
            changes["endurance_s"] = self.endurance_s
        if self.full_response_s is not None:
            changes["speed"] = ((self.full_response_s, 1.0),)
        return replace(PRODUCTS.get(self.product, _OWN_PRODUCT), **changes)
