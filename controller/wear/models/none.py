"""No wear at all."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from controller.wear.model import WearModel

if TYPE_CHECKING:
    pass


class NoWear(WearModel):
    """Use is free, and the store lasts for ever."""

    model: Literal["none"] = Field("none", description="Use is free.")
