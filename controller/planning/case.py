"""Everything that differs from one plan to the next."""

from dataclasses import dataclass

import numpy as np

from controller.planning.forecasts.outlook import Outlook
from controller.planning.plan import Request
from controller.planning.swings import Swings
from controller.planning.timeline import Timeline
from controller.series.arrays import Floats
from controller.site.planning import LOAD, generation_feed


@dataclass(frozen=True)
class Case:
    request: Request
    outlook: Outlook
    swings: dict[str, Swings]  # by unit

    @property
    def timeline(self) -> Timeline:
        return self.outlook.timeline

    @property
    def hours(self) -> Floats:
        return self.outlook.timeline.hours

    def net_load_kw(self, plants: list[str]) -> Floats:
        has_load = LOAD in self.outlook.paths
        load_kw = self.outlook.mean(LOAD) if has_load else np.zeros(self.timeline.steps)
        return load_kw - sum(self.outlook.mean(generation_feed(plant)) for plant in plants)
