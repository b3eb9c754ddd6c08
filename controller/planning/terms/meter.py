"""The one cash balance: load, generation and storage meet at the meter."""

import cvxpy as cp
import numpy as np

from controller.planning.case import Case
from controller.planning.problem import PER_CURRENCY, Expression, Problem, Rank
from controller.planning.tariff import curve_cost_per_hour, free_peak_kw
from controller.planning.timeline import continues
from controller.series.arrays import Floats
from controller.site.planning import BALANCING_REQUEST, BUY, SELL, generation_feed
from controller.site.tariff import DemandCharge, TariffSettings

_CURVE_PIECES = 24


class Meter:
    def __init__(self, problem: Problem, tariff: TariffSettings, base_kw: Expression) -> None:
        self._problem, self._tariff, site = problem, tariff, problem.site
        self._plants = [name for name, plant in site.generation.items() if plant.curtailable]
        self.curtailed_kw = {name: self._curtailment(name) for name in self._plants}
        self._import_kw, self._export_kw = (cp.Variable(problem.steps, nonneg=True) for _ in "ie")
        self.grid_kw = self._import_kw - self._export_kw
        net_load_kw = problem.given(self.net_load_kw)
        problem.require(self.grid_kw == net_load_kw + sum(self.curtailed_kw.values()) - base_kw)
        problem.pay(lambda case: case.outlook.paths[BUY], self._import_kw)
        problem.pay(lambda case: -case.outlook.paths[SELL], self._export_kw)
        self._bound_flows()
        for name, charge in tariff.demand_charges.items():
            self._add_demand_charge(name, charge)
        if tariff.price_curve:
            self._add_price_curve()

    def net_load_kw(self, case: Case) -> Floats:
        return case.net_load_kw(list(self._problem.site.generation))

    def curtailable_kw(self, case: Case) -> Floats:
        return sum((_available_kw(case, name) for name in self._plants), 0 * case.hours)

    def keep_limits(self, balancing_kw: Expression, up_kw: Expression, down_kw: Expression) -> None:
        """The limits hold with every service at its fullest."""
        problem, grid = self._problem, self._problem.site.grid
        flow_kw = self.grid_kw - balancing_kw
        for way, limit_kw, most_kw in (
            ("import", grid.import_limit_kw, flow_kw + down_kw),
            ("export", grid.export_limit_kw, up_kw - flow_kw),
        ):
            if limit_kw is not None:
                beyond_kw = problem.slack(Rank.GRID_LIMIT, f"{way} exceeds grid.{way}_limit_kw")
                problem.require(most_kw <= limit_kw + beyond_kw)

    def _curtailment(self, plant: str) -> Expression:
        problem = self._problem
        curtailed_kw = cp.Variable(problem.steps, nonneg=True)
        problem.require(curtailed_kw <= problem.given(lambda case: _available_kw(case, plant)))
        problem.nudge(curtailed_kw)
        return curtailed_kw

    def _reach_kw(self, case: Case) -> Floats:
        """The least and the most grid power that each step can have."""
        site, net_kw = self._problem.site, self.net_load_kw(case)
        asked_kw = case.outlook.mean(BALANCING_REQUEST) if site.services.balancing else 0.0
        storage_kw = site.rated_kw + np.minimum(np.abs(asked_kw), site.rated_kw)
        return np.array([net_kw - storage_kw, net_kw + self.curtailable_kw(case) + storage_kw])

    def _bound_flows(self) -> None:
        """Where export earns more than import costs, doing both at once would make money."""
        problem = self._problem
        if self._tariff.sells_at_buy_price:
            return
        most_in = problem.given(lambda case: np.maximum(self._reach_kw(case)[1], 0.0))
        most_out = problem.given(lambda case: np.maximum(-self._reach_kw(case)[0], 0.0))
        problem.require(self._import_kw <= most_in, self._export_kw <= most_out)
        problem.nudge(self._export_kw)
        problem.one_way("meter", (self._import_kw, most_in), (self._export_kw, most_out))

    def _add_demand_charge(self, name: str, charge: DemandCharge) -> None:
        """A running peak, which starts afresh with each billing period and is paid at its end."""
        problem = self._problem
        peak_kw = cp.Variable(problem.steps + 1, nonneg=True)
        counts = problem.given(lambda case: case.timeline.steps_in(charge))
        same = problem.given(lambda case: continues(case.timeline.periods(charge.billing)))
        ends = problem.given(
            lambda case: np.roll(~continues(case.timeline.periods(charge.billing)), -1)
        )
        free_kw = problem.given(
            lambda case: free_peak_kw(charge, case.timeline, case.request.peaks_kw.get(name, 0.0))
        )
        problem.require(
            peak_kw[1:] >= cp.multiply(counts, self._import_kw),
            peak_kw[1:] >= cp.multiply(same, peak_kw[:-1]),
            peak_kw[1:] >= free_kw,
        )
        per_mwh = charge.per_kw * PER_CURRENCY * 3600 / problem.settings.step
        problem.spend(charge.per_kw * (ends @ peak_kw[1:]), per_mwh)

    def _add_price_curve(self) -> None:
        """Import times its price is convex. Chords follow it over what each step can reach."""
        problem, curve = self._problem, self._tariff.price_curve

        corners_kw = np.array([[0.0], *([point.kw] for point in curve)])

        def knots_kw(case: Case) -> Floats:
            least_kw, most_kw = self._reach_kw(case)
            even_kw = np.linspace(least_kw, most_kw, _CURVE_PIECES + 1)
            return np.sort(np.vstack([even_kw, corners_kw.clip(least_kw, most_kw)]), axis=0)

        def per_kwh(case: Case) -> Floats:
            knots = knots_kw(case)
            rises = np.diff(curve_cost_per_hour(curve, knots), axis=0)
            return np.asarray(rises / np.maximum(np.diff(knots, axis=0), 1e-9))

        widths_kw = problem.given(lambda case: np.diff(knots_kw(case), axis=0))
        parts_kw = cp.Variable(widths_kw.shape, nonneg=True)
        problem.require(
            parts_kw <= widths_kw,
            cp.sum(parts_kw, axis=0) == self.grid_kw - problem.given(lambda c: knots_kw(c)[0]),
        )
        # As a dot product: cvxpy compiles an elementwise one in memory that grows with its square.
        per_kw = problem.given(lambda case: (per_kwh(case) * case.hours).ravel())
        dearest = float(per_kwh(problem.case).max()) * PER_CURRENCY
        problem.spend(per_kw @ cp.vec(parts_kw, order="C"), dearest)


def _available_kw(case: Case, plant: str) -> Floats:
    return np.maximum(case.outlook.mean(generation_feed(plant)), 0.0)
