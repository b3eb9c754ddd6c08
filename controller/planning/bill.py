"""The bill for a given grid power, and the storage's part in it."""

from dataclasses import dataclass

import numpy as np

from controller.planning.case import Case
from controller.planning.tariff import curve_cost_per_hour, demand_costs
from controller.series.arrays import Floats
from controller.site.planning import BUY, SELL
from controller.site.tariff import TariffSettings


@dataclass(frozen=True)
class Bill:
    case: Case
    tariff: TariffSettings
    net_load_kw: Floats
    curtailable_kw: Floats
    import_limit_kw: float
    export_limit_kw: float

    def energy(self, grid_kw: Floats) -> Floats:
        """For each step."""
        outlook = self.case.outlook
        per_mwh = np.where(grid_kw > 0, outlook.mean(BUY), outlook.mean(SELL))
        per_hour = per_mwh * grid_kw / 1e3 + curve_cost_per_hour(self.tariff.price_curve, grid_kw)
        return np.asarray(per_hour * self.case.hours)

    def demand(self, grid_kw: Floats) -> float:
        """What the plan's peaks add to those already reached."""
        timeline, reached_kw = self.case.timeline, self.case.request.peaks_kw
        return sum(
            float(demand_costs(charge, timeline, grid_kw, reached_kw.get(name, 0.0)).sum())
            for name, charge in self.tariff.demand_charges.items()
        )

    def grid_alone_kw(self, net_load_kw: Floats) -> Floats:
        """Without storage, generation is still curtailed for the export limit and where it pays."""
        most_kw = net_load_kw + self.curtailable_kw
        least_kw = np.clip(-self.export_limit_kw, net_load_kw, most_kw)
        most_kw = np.clip(self.import_limit_kw, least_kw, most_kw)
        choices = np.array([least_kw, np.clip(0.0, least_kw, most_kw), most_kw])
        return np.asarray(choices[self.energy(choices).argmin(axis=0), np.arange(len(least_kw))])

    def without_storage(self) -> float:
        grid_kw = self.grid_alone_kw(self.net_load_kw)
        return float(self.energy(grid_kw).sum()) + self.demand(grid_kw)

    def savings(self, grid_kw: Floats, base_kw: Floats, has_generation: bool) -> dict[str, float]:
        """Self-consumption is stored surplus at the buy price, less what its export would earn."""
        alone_kw = self.grid_alone_kw(self.net_load_kw)
        savings = {"energy": float((self.energy(alone_kw) - self.energy(grid_kw)).sum())}
        if has_generation:
            stored_kw = np.maximum(np.minimum(-base_kw, -self.net_load_kw), 0.0)
            worth = self.case.outlook.mean(BUY) * stored_kw * self.case.hours / 1e3
            storing_kw = self.grid_alone_kw(self.net_load_kw + stored_kw)
            gain = np.maximum(worth - self.energy(storing_kw) + self.energy(alone_kw), 0.0)
            savings["self_consumption"] = float(gain.sum())
            savings["energy"] -= savings["self_consumption"]
        if self.tariff.demand_charges:
            savings["demand"] = self.demand(alone_kw) - self.demand(grid_kw)
        return savings
