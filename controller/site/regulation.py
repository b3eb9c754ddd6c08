"""Settings of the regulation service."""

from typing import Literal

from pydantic import Field

from controller.site.bidding import RegulationBidding
from controller.site.equipment import DeviceSettings
from controller.site.fields import Positive, Seconds, Section


class RegulationSettings(Section):
    """Following a grid operator's regulation signal."""

    capacity_kw: Positive = Field(description="Power that a signal of 1 asks for.")
    bidding: RegulationBidding | None = Field(
        None, description="Let the planner choose the capacity, up to capacity_kw."
    )
    soc_control: Literal["score", "follow", "moving-average"] = Field(
        "score", description="How scarce energy is spent."
    )
    average_period_s: Positive = Field(
        3600.0, description="moving-average: the time over which the energy drawn is averaged."
    )
    average_delay_s: Seconds = Field(
        900.0, description="moving-average: how much later that average is paid back."
    )
    signal: DeviceSettings | None = Field(None, description="The gateway that holds the signal.")
