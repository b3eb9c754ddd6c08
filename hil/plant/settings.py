"""What a scenario can say about the plant, beyond the ratings in the site file."""

from typing import Annotated

from pydantic import Field

from controller.site.fields import Fraction, NonNegative, Positive, Seconds, Section


class UnitPhysics(Section):
    """How a storage unit really behaves."""

    dead_time_s: Seconds = Field(0, description="Until the converter acts on a setpoint.")
    lag_s: Seconds = Field(0.05, description="Time constant of the converter's response.")
    ramp_kw_per_s: Positive | None = Field(
        None, description="Fastest change of the converter's power. Default: 10 ratings a second."
    )
    standby_kw: NonNegative | None = Field(
        None,
        description="What a running converter draws for itself. "
        "Default: 2 % of the loss at rated power.",
    )
    self_discharge_per_day: Fraction | None = Field(
        None,
        description="SoC that leaks away in a day, at half charge. "
        "Default: 0 for lithium, 0.01 for flow, 0.12 for a supercapacitor.",
    )
    room_c: Annotated[float, Field(ge=-40, le=60)] = Field(
        25, description="The temperature in °C that the cooling holds around the store."
    )
    rise_k: Annotated[NonNegative, Field(le=60)] = Field(
        10, description="How much warmer than that the store would get at rated power."
    )
    thermal_lag_s: Annotated[Seconds, Field(ge=60)] = Field(
        1800, description="Time constant of the store's temperature."
    )
    cooling_efficiency: Annotated[float, Field(ge=0.01)] = Field(
        0.5, description="Heat removed per unit of electricity. Xu et al. assume 0.5."
    )


class MeterPhysics(Section):
    """How the grid meter errs."""

    noise_kw: NonNegative | None = Field(
        None, description="Standard deviation of a reading. Default: 0.02 % of the site's rating."
    )
    resolution_kw: NonNegative | None = Field(
        None, description="Step between readings; 0 is exact. Default: 0.01 % of the site's rating."
    )
    delay_s: Seconds = Field(0, description="Age of the power that a reading shows.")
