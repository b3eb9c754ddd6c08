"""Settings of the regulation service."""

from typing import Literal

from pydantic import Field

from controller.site.equipment import DeviceSettings
from controller.site.fields import Positive, Section


class RegulationSettings(Section):
    """Following a grid operator's regulation signal."""

    capacity_kw: Positive = Field(description="Power that a signal of 1 asks for.")
    soc_control: Literal["score", "follow", "moving-average"] = Field(
        "score", description="How scarce energy is spent."
    )
    signal: DeviceSettings | None = Field(None, description="The gateway that holds the signal.")
