"""How a running site uses its planner."""

from typing import Annotated, Literal

from pydantic import Field

from controller.site.fields import Fraction, Seconds, Section


class ScheduleSettings(Section):
    """When to plan again, how to follow the plan, and what to do without one."""

    use_planner: bool = Field(True, description="false runs the safe rule alone, with no alarm.")
    safe_rule: Literal["idle", "self-consumption"] = Field(
        "idle",
        description="Base power without a plan: none, or whatever brings the grid to zero.",
    )
    replan_every: Annotated[Seconds, Field(ge=1)] | None = Field(
        None, description="Time between two plans. Default: the planner's step."
    )
    soc_tolerance: Annotated[Fraction, Field(gt=0)] = Field(
        0.1, description="Plan again when a unit's SoC is this far from its path."
    )
    delay: Annotated[Seconds, Field(gt=0, le=1800)] = Field(
        20.0, description="The time allowed for a plan. On a simulated clock it takes exactly this."
    )
    absorb: Annotated[Seconds, Field(le=86400)] = Field(
        600.0,
        description="Supercapacitors hand forecast error on with this time constant. 0 is off.",
    )
