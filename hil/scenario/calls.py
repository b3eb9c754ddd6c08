"""The reserve calls of a scenario."""

from typing import Annotated

import numpy as np
from pydantic import Field

from controller.series.arrays import Floats
from controller.site.fields import Fraction, Seconds, Section


class ReserveCall(Section):
    """The grid operator calls on the spinning reserve."""

    at: Seconds = Field(description="When it begins.")
    duration_s: Annotated[Seconds, Field(gt=0)] = Field(
        600.0, alias="for", description="How long it lasts."
    )
    share: Fraction = Field(1.0, description="Of the reserve that the site holds.")
    every: Annotated[Seconds, Field(gt=0)] | None = Field(
        None, description="It comes again after this time."
    )

    def shares(self, time_s: Floats) -> Floats:
        since_s = time_s - self.at + 1e-9
        within_s = since_s if self.every is None else since_s % self.every
        return np.where((since_s >= 0) & (within_s < self.duration_s), self.share, 0.0)
