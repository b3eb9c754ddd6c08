"""From a plan to the schedule that the step follows."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from controller.control.book import Order, order_key
from controller.control.schedule.data import Schedule
from controller.planning.plan import Plan, Request
from controller.planning.timeline import Timeline
from controller.site.planning import BUY, SELL, generation_feed, scheduled_units
from controller.site.schema import Site

_NEGLIGIBLE = 1e-4  # of the site's rating


@dataclass(frozen=True)
class Handover:
    site: Site
    request: Request
    plan: Plan

    def schedule(self, leaving: list[Order]) -> Schedule:
        """`leaving` are an earlier plan's bids, which this one has taken as given."""
        plan, steps = self.plan, range(len(self.plan.base_kw))
        states = self.request.units
        units = [n for n in scheduled_units(self.site) if n in states and states[n].in_service]
        rated_kw = sum(self.site.storage[name].power_kw for name in units)
        bands = [self._band_kw(step) for step in steps]
        bids = [
            Order(
                order_key(b.product, b.start_s), b.product, b.start_s, b.end_s, b.power_kw, b.gate_s
            )
            for b in plan.bids
        ]
        return Schedule(
            times_utc_s=plan.times_s,
            base_kw=plan.base_kw,
            net_load_kw=[round(plan.grid_kw[k] + plan.base_kw[k], 6) for k in steps],
            soc={name: [round(soc, 5) for soc in plan.soc[name]] for name in units},
            free_kw=[rated_kw - sum(kw[k] for kw in plan.reserved_kw.values()) for k in steps],
            least_grid_kw=[least_kw for least_kw, _ in bands],
            most_grid_kw=[
                min((kw for kw in pair if kw is not None), default=None)
                for pair in zip((kw for _, kw in bands), self._peaks_kw(), strict=True)
            ],
            limit_kw={name: [self._limit_kw(name, k) for k in steps] for name in plan.curtailed_kw},
            bids=sorted([*leaving, *bids], key=lambda order: order.gate_utc_s),
            shortfalls=plan.shortfalls,
        )

    @property
    def _negligible_kw(self) -> float:
        return _NEGLIGIBLE * self.site.rated_kw

    def _band_kw(self, step: int) -> tuple[float | None, float | None]:
        """Where export earns less than import costs, zero grid power is worth keeping.

        A plan that stops there has found the storage worth using up to it, and no further.
        """
        plan = self.plan
        buy, sell = plan.forecasts[BUY][step], plan.forecasts[SELL][step]
        base_kw, grid_kw = plan.base_kw[step], plan.grid_kw[step]
        if buy is None or sell is None or sell >= buy or abs(base_kw) < self._negligible_kw:
            return None, None
        if abs(grid_kw) < self._negligible_kw:
            return 0.0, 0.0
        if base_kw > 0 < grid_kw:
            return 0.0, None
        return (None, 0.0) if base_kw < 0 > grid_kw else (None, None)

    def _peaks_kw(self) -> list[float | None]:
        """The import that each step may have without adding to a planned demand charge."""
        site, plan = self.site, self.plan
        grid_kw = np.array(plan.grid_kw)
        most_kw = np.full(len(grid_kw), np.inf)
        zone = ZoneInfo(site.timezone)
        timeline = Timeline(plan.times_s[0], site.planning.step, len(grid_kw), zone)
        for name, charge in site.tariff.demand_charges.items() if site.tariff else ():
            counts, periods = timeline.steps_in(charge), timeline.periods(charge.billing)
            for period in np.unique(periods[counts]):
                steps = counts & (periods == period)
                so_far_kw = self.request.peaks_kw.get(name, 0.0) if period == 0 else 0.0
                peak_kw = max(grid_kw[steps].max(), so_far_kw, charge.above_kw)
                most_kw[steps] = np.minimum(most_kw[steps], peak_kw)
        return [kw if np.isfinite(kw) else None for kw in most_kw.tolist()]

    def _limit_kw(self, plant: str, step: int) -> float | None:
        """The tick keeps the export limit by itself, and by the true load."""
        plan, export_kw = self.plan, self.site.grid.export_limit_kw
        curtailed_kw, buy = plan.curtailed_kw[plant][step], plan.forecasts[BUY][step] or 0.0
        is_at_limit = export_kw is not None and plan.grid_kw[step] < self._negligible_kw - export_kw
        if curtailed_kw < self._negligible_kw or (is_at_limit and buy >= 0):
            return None
        return max((plan.forecasts[generation_feed(plant)][step] or 0.0) - curtailed_kw, 0.0)
