"""Everything that differs from one plan to the next."""

from dataclasses import dataclass

import numpy as np

from controller.planning.forecasts.outlook import Outlook
from controller.planning.plan import Request
from controller.planning.swings import Swings
from controller.planning.timeline import Timeline
from controller.series.arrays import Floats
from controller.site.planning import LOAD, generation_feed
from controller.site.tariff import DemandCharge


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

    def free_peak_kw(self, name: str, charge: DemandCharge) -> Floats:
        """The import in each step that adds nothing to a demand charge."""
        is_present = self.timeline.periods(charge.billing) == 0
        reached_kw = self.request.peaks_kw.get(name, 0.0)
        return np.where(is_present, max(charge.above_kw, reached_kw), charge.above_kw)
