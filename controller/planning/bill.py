"""The bill for a given grid power, and the storage's part in it."""

from dataclasses import dataclass

import numpy as np

from controller.markets.money.bare_site import BareSite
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

    @property
    def bare_site(self) -> BareSite:
        limits_kw = self.import_limit_kw, self.export_limit_kw
        return BareSite(self.energy, self.net_load_kw, self.curtailable_kw, *limits_kw)

    def without_storage(self) -> float:
        grid_kw = self.bare_site.grid_kw()
        return float(self.energy(grid_kw).sum()) + self.demand(grid_kw)

    def savings(self, grid_kw: Floats, base_kw: Floats, has_generation: bool) -> dict[str, float]:
        alone_kw = self.bare_site.grid_kw()
        savings = {"energy": float((self.energy(alone_kw) - self.energy(grid_kw)).sum())}
        if has_generation:
            buy_per_kw = self.case.outlook.mean(BUY) * self.case.hours / 1e3
            savings["self_consumption"] = self.bare_site.self_consumption(base_kw, buy_per_kw)
            savings["energy"] -= savings["self_consumption"]
        if self.tariff.demand_charges:
            savings["demand"] = self.demand(alone_kw) - self.demand(grid_kw)
        return savings
