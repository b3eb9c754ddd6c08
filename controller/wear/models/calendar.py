"""A fixed life in years, as Ju et al. give a supercapacitor."""

from typing import Annotated, Literal

from pydantic import Field

from controller.wear.model import WearModel
from controller.wear.throughput import YEAR_S


class Calendar(WearModel):
    """Use is free, and age alone ends the life."""

    model: Literal["calendar"] = Field("calendar", description="A fixed life, whatever the use.")
    years: Annotated[float, Field(ge=0.1)] = Field(10, description="The time until replacement.")

    def per_hour(self, soc: float, temperature_c: float) -> float:
        return 3600 / (self.years * YEAR_S)
