"""The bill for a given grid power, and the storage's part in it."""

from dataclasses import dataclass

import numpy as np

from controller.planning.case import Case
from controller.series.arrays import Floats
from controller.site.planning import BUY, SELL
from controller.site.tariff import CurvePoint, TariffSettings


def curve_cost_per_hour(curve: list[CurvePoint], grid_kw: Floats) -> Floats:
    """Import times the price that it causes. The price is level below the first point."""
    import_kw = np.maximum(grid_kw, 0.0)
    if not curve:
        return 0 * import_kw
    before, last = curve[-2:]
    slope = (last.per_mwh - before.per_mwh) / (last.kw - before.kw)
    per_mwh = np.interp(import_kw, [p.kw for p in curve], [p.per_mwh for p in curve])
    return np.asarray(import_kw * (per_mwh + slope * np.maximum(import_kw - last.kw, 0.0)) / 1e3)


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
        timeline, total = self.case.timeline, 0.0
        for name, charge in self.tariff.demand_charges.items():
            beyond_kw = grid_kw * timeline.steps_in(charge) - self.case.free_peak_kw(name, charge)
            periods = timeline.periods(charge.billing)
            total += charge.per_kw * sum(
                beyond_kw[periods == period].max(initial=0.0) for period in np.unique(periods)
            )
        return total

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
