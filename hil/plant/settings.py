"""What a scenario can say about the plant, beyond the ratings in the site file."""

from pydantic import Field

from controller.site.fields import Fraction, NonNegative, Positive, Seconds, Section


class UnitPhysics(Section):
    """How a storage unit really behaves."""

    lag_s: Seconds = Field(0.05, description="Time constant of the converter's response.")
    ramp_kw_per_s: Positive | None = Field(
        None, description="Fastest change of the converter's power. Default: 10 ratings a second."
    )
    standby_kw: NonNegative | None = Field(
        None,
        description="What a running converter draws from its store at zero power. "
        "Default: 2 % of the loss at rated power.",
    )
    self_discharge_per_day: Fraction | None = Field(
        None,
        description="SoC that leaks away in a day, at half charge. "
        "Default: 0 for lithium, 0.01 for flow, 0.12 for a supercapacitor.",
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
