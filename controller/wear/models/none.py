"""No wear at all."""

from typing import Literal

from pydantic import Field

from controller.wear.model import WearModel


class NoWear(WearModel):
    """Use is free, and the store lasts for ever."""

    model: Literal["none"] = Field("none", description="Use is free.")
