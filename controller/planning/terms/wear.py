"""Wear, from the prices that a unit's wear model gives."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from controller.planning.problem import PER_CURRENCY, Expression, Problem
from controller.planning.terms.storage import Store
from controller.series.arrays import Floats
from controller.site.storage import UnitSettings
from controller.wear.prices import Segment


def depths_kwh(unit: UnitSettings) -> Floats:
    """The depths at which a swing's next kWh becomes dearer."""
    return _knees(unit.wear.prices(unit, linear=True).by_depth)


def add_wear(problem: Problem, store: Store) -> Expression:
    """Returns the cost."""
    prices = store.unit.wear.prices(store.unit, linear=True)
    cost = cp.Constant(0.0)
    for segments, term in ((prices.by_power, _by_power), (prices.by_depth, _by_depth)):
        if segments:
            part = term(problem, store, segments)
            problem.spend(part, segments[-1].per_kwh * PER_CURRENCY)
            cost += part
    return cost


def _by_power(problem: Problem, store: Store, segments: Sequence[Segment]) -> Expression:
    per_hour = segments[0].per_kwh * store.throughput_kw
    if len(segments) > 1:
        widths_kw = np.array([segment.width for segment in segments[:-1]] + [np.inf])
        upper_kw = np.outer(widths_kw, np.ones(problem.steps))
        parts_kw = cp.Variable(upper_kw.shape, bounds=[np.zeros(upper_kw.shape), upper_kw])
        problem.require(cp.sum(parts_kw, axis=0) == store.throughput_kw)
        per_hour = np.array([segment.per_kwh for segment in segments]) @ parts_kw
    return per_hour @ problem.hours


def _by_depth(problem: Problem, store: Store, segments: Sequence[Segment]) -> Expression:
    """Every kWh pays the first price, and each rise in price on the travel of a band of `Swings`.

    That is the cost of the rainflow half-cycles. A service's own swings count as shallow.
    """
    unit, swing_kw = store.unit, sum(store.claims.swing_kw)
    moved_kw = (store.charge_kw + swing_kw) * unit.charge_efficiency
    moved_kw += (store.discharge_kw + swing_kw) / unit.discharge_efficiency
    cost = segments[0].per_kwh * (moved_kw @ problem.hours)
    if len(segments) == 1:
        return cost
    widths_kwh = np.outer(_knees(segments), np.ones(problem.steps + 1))
    inside_kwh = cp.Variable(widths_kwh.shape, bounds=[np.zeros(widths_kwh.shape), widths_kwh])
    up, down = (cp.Variable((len(widths_kwh), problem.steps), nonneg=True) for _ in range(2))
    rise_kwh = np.ones((len(widths_kwh), 1)) @ cp.diff(store.energy_kwh)[None, :]
    at_start_kwh = problem.given(
        lambda case: store.start_kwh(case) - case.swings[store.name].lower_edges_kwh
    )
    problem.require(
        cp.diff(inside_kwh, axis=1) + up - down == rise_kwh,
        inside_kwh[:, 0] <= at_start_kwh[0],
        inside_kwh[:, 0] >= at_start_kwh[1],
    )
    return cost + cp.sum(np.diff([segment.per_kwh for segment in segments]) @ (up + down))


def _knees(segments: Sequence[Segment]) -> Floats:
    return np.cumsum([segment.width for segment in segments[:-1]], dtype=float)
