"""Settings of the planner."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from controller.site.bidding import DAY_S, Auction
from controller.site.fields import Fraction, NonNegative, Seconds, Section
from controller.site.storage import UnitSettings

MOST_STEPS = 3000
_FIXES = {
    "end_soc": "Give a fraction from 0 to 1, start or free.",
    "cycles_per_day": "Give a number from 0 up, or one for each name, as in {battery: 1.5}.",
}


class ScenarioSettings(Section):
    """Monte Carlo scenarios of the prices that are forecast."""

    draws: Annotated[int, Field(ge=1, le=2000)] = Field(200, description="How many to draw.")
    keep: Annotated[int, Field(ge=1, le=500)] = Field(20, description="How many to reduce them to.")
    correlation: Annotated[float, Field(ge=0, le=1)] = Field(
        0.7, description="Correlation of a price's errors one hour apart."
    )
    risk_weight: Fraction = Field(0.0, description="0 minimises the mean cost, 1 its CVaR.")
    confidence: Annotated[Fraction, Field(lt=1)] = Field(
        0.9, description="CVaR is the mean cost of the scenarios beyond this quantile."
    )


class PlannerSettings(Section):
    """The schedule above the tick."""

    horizon: Annotated[Seconds, Field(gt=0)] = Field(DAY_S, description="How far to plan ahead.")
    step: Annotated[Seconds, Field(ge=60, le=3600)] = Field(
        3600.0, description="The schedule's resolution. It divides an hour."
    )
    min_horizon: Seconds = Field(
        0.0, description="Missing data shorten the horizon; below this, there is no plan."
    )
    end_soc: Fraction | Literal["start", "free"] = Field(
        0.5, description="Each unit's SoC at the horizon's end: a fraction, start or free."
    )
    cycles_per_day: NonNegative | dict[str, NonNegative] | None = Field(
        None, description="Most equivalent full cycles a day: of each, or by unit, group or kind."
    )
    baseline: Auction | None = Field(
        None, description="Base power is traded in these blocks. Default: free in every step."
    )
    scenarios: ScenarioSettings | None = Field(None, description="Plan on price scenarios.")
    memory: Annotated[Seconds, Field(ge=DAY_S, le=732 * DAY_S)] = Field(
        56.0 * DAY_S, description="How much of the past forecasts learn from."
    )
    seed: Annotated[int, Field(ge=0, lt=2**32)] = Field(
        0, description="Seeds scenarios, training and forecast error."
    )
    time_limit: Annotated[Seconds, Field(gt=0)] = Field(
        60.0, description="The longest that one solve may take."
    )

    @field_validator(*_FIXES, mode="wrap")
    @classmethod
    def _one_message(
        cls, given: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        try:
            return handler(given)
        except ValidationError:
            raise ValueError(_FIXES[str(info.field_name)]) from None

    @model_validator(mode="after")
    def _steps_fit(self) -> Self:
        if 3600 % self.step or self.step % 1:
            raise ValueError("Set step to a time that divides an hour, such as 5min, 15min or 1h.")
        if not self.step <= self.horizon <= MOST_STEPS * self.step:
            raise ValueError(
                f"Set horizon to between 1 and {MOST_STEPS} steps, with a unit, such as 48h."
            )
        if self.min_horizon > self.horizon:
            raise ValueError("Set min_horizon to at most horizon.")
        return self

    @property
    def steps(self) -> int:
        return math.ceil(self.horizon / self.step - 1e-9)

    def cycle_limit(self, name: str, unit: UnitSettings) -> float | None:
        limits = self.cycles_per_day
        if not isinstance(limits, dict):
            return limits
        return next((limits[key] for key in (name, unit.group, unit.kind) if key in limits), None)
