"""Settings of the way to the market."""

from typing import Annotated

from pydantic import Field

from controller.site.fields import FilePath, Seconds, Section


class MarketSettings(Section):
    """How orders leave the site."""

    broker: FilePath | None = Field(
        None,
        description="A Python file that defines `place(order)`. Without one, nothing is traded.",
    )
    order_ahead_s: Annotated[Seconds, Field(gt=0, le=3600)] = Field(
        30, description="An order leaves this long before its gate closes, or two ticks if longer."
    )
