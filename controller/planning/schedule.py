"""A site's terms put together, and their solution read as a plan."""

import math

import cvxpy as cp
import numpy as np

from controller.planning.bill import Bill
from controller.planning.plan import Plan
from controller.planning.problem import Problem
from controller.planning.results import tail_mean, tidy
from controller.planning.terms.balancing import Balancing
from controller.planning.terms.baseline import Baseline
from controller.planning.terms.meter import Meter
from controller.planning.terms.regulation import Regulation
from controller.planning.terms.services import add_capacities
from controller.planning.terms.storage import Store
from controller.planning.terms.wear import add_wear
from controller.site.tariff import TariffSettings


class Schedule:
    def __init__(self, problem: Problem, tariff: TariffSettings, units: tuple[str, ...]) -> None:
        self.problem, self._tariff, site = problem, tariff, problem.site
        self._stores = stores = [Store(problem, name, site.storage[name]) for name in units]
        self._capacities = add_capacities(problem, stores)
        balancing = site.services.balancing
        self._balancing = Balancing(problem, stores, balancing) if balancing else None
        balancing_kw = self._balancing.power_kw if self._balancing else 0.0
        none_kw = cp.Constant(np.zeros(problem.steps))
        self._base_kw = sum((store.power_kw for store in stores), none_kw) - balancing_kw
        self._baseline = Baseline(problem, self._base_kw)
        self._meter = Meter(problem, tariff, self._base_kw)
        self._meter.keep_limits(
            balancing_kw,
            sum(kw for store in stores for kw in store.claims.discharge_kw),
            sum(kw for store in stores for kw in store.claims.charge_kw),
        )
        for store in stores:
            store.close()
        self._wear = {store.name: add_wear(problem, store) for store in stores}

    def read(self) -> Plan:
        problem, outlook, bill = self.problem, self.problem.case.outlook, self._bill()
        income = self._income(bill)
        wear = {name: float(cost.value) for name, cost in self._wear.items()}
        without_storage = bill.without_storage()
        cost = without_storage - sum(income.values()) + sum(wear.values())
        power_kw, soc = self._units()
        scores = [term.expected_score() for term in self._capacities if type(term) is Regulation]
        late = f"The search was cut short. The best plan may cost up to {problem.doubt:,.2f} less."
        return Plan(
            times_s=outlook.timeline.edges_s.tolist(),
            power_kw=power_kw,
            soc=soc,
            base_kw=tidy(self._base_kw.value),
            grid_kw=tidy(self._meter.grid_kw.value),
            net_load_kw=tidy(bill.net_load_kw),
            curtailed_kw={name: tidy(kw.value) for name, kw in self._meter.curtailed_kw.items()},
            reserved_kw={term.name: tidy(term.held_kw.value) for term in self._capacities},
            expected_score=tidy(scores[0]) if scores else [],
            forecasts={feed: self._forecast(feed) for feed in outlook.methods},
            methods=outlook.methods,
            bids=self._baseline.bids() + [bid for term in self._capacities for bid in term.bids()],
            cost=cost,
            cost_without_storage=without_storage,
            income=income,
            wear=wear,
            cvar=self._cvar(cost),
            shortfalls=problem.shortfalls(),
            notes=outlook.notes + [late] * bool(problem.doubt),
            used_integers=bool(problem.exact),
            solve_ms=0.0,
        )

    def _units(self) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
        """A unit that is not scheduled rests."""
        problem, states = self.problem, self.problem.case.request.units
        names = [name for name in problem.site.storage if name in states]
        power_kw = {name: [0.0] * problem.steps for name in names}
        soc = {name: [states[name].soc] * (problem.steps + 1) for name in names}
        for store in self._stores:
            power_kw[store.name] = tidy(store.discharge_kw.value - store.charge_kw.value)
            soc[store.name] = tidy(store.energy_kwh.value / store.unit.energy_kwh, 9)
        return power_kw, soc

    def _bill(self) -> Bill:
        case, grid = self.problem.case, self.problem.site.grid
        return Bill(
            case,
            self._tariff,
            self._meter.net_load_kw(case),
            self._meter.curtailable_kw(case),
            math.inf if grid.import_limit_kw is None else grid.import_limit_kw,
            math.inf if grid.export_limit_kw is None else grid.export_limit_kw,
        )

    def _income(self, bill: Bill) -> dict[str, float]:
        has_generation = bool(self.problem.site.generation)
        income = bill.savings(self._meter.grid_kw.value, self._base_kw.value, has_generation)
        for term in self._capacities:
            if (earned := term.income()) is not None:
                income[term.name] = earned
        if self._balancing:
            income["balancing"] = self._balancing.income()
        return income

    def _forecast(self, feed: str) -> list[float | None]:
        outlook = self.problem.case.outlook
        pairs = zip(tidy(outlook.mean(feed)), outlook.known[feed].tolist(), strict=True)
        return [value if is_known else None for value, is_known in pairs]

    def _cvar(self, mean_cost: float) -> float | None:
        scenarios, weights = self.problem.settings.scenarios, self.problem.case.outlook.weights
        if scenarios is None:
            return None
        costs = self.problem.scenario_costs()
        return tail_mean(costs - weights @ costs + mean_cost, weights, scenarios.confidence)
