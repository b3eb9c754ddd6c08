"""The one settlement: what the storage earned, line by line, from one cash balance at the meter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controller.markets.money.contract import Array, Contract, PerStep
from controller.markets.pjm import HourScore

LEAST_PAID_SCORE = 0.25


class Line(NamedTuple):
    key: str
    amount: float  # positive is income
    basis: str  # the rule and the prices behind it


@dataclass(frozen=True)
class Delivery:
    """What happened, in steps of equal length."""

    step_s: float
    storage_kw: Array
    base_kw: PerStep = 0.0  # the traded or scheduled part of it
    grid_kw: Array | None = None  # default: the storage is alone behind the meter
    bare_grid_kw: Array | None = None  # without storage; default: grid_kw + storage_kw
    held_kw: Mapping[str, PerStep] = field(default_factory=dict)  # awarded capacity, by service
    scores: Sequence[HourScore] = ()  # of regulation, with hours counted from the first step
    loss_kwh: float | None = None  # with it, the change in stored energy is valued
    auxiliary_kwh: Mapping[str, float] = field(default_factory=dict)  # past the meter, by use
    further_lines: Sequence[Line] = ()  # whatever is settled apart from the meter


@dataclass(frozen=True)
class Statement:
    lines: list[Line]
    bill: float
    bill_without_storage: float
    losses: float | None  # what they cost; this is already within the lines of energy

    @property
    def earned(self) -> float:
        return sum(line.amount for line in self.lines)


def settle(delivery: Delivery, contract: Contract) -> Statement:
    grid_kw = -delivery.storage_kw if delivery.grid_kw is None else delivery.grid_kw
    bare_kw = delivery.bare_grid_kw
    if bare_kw is None:
        bare_kw = grid_kw + delivery.storage_kw
    bare, scheduled, actual = (
        _energy_cost(kw, contract, delivery.step_s)
        for kw in (bare_kw, bare_kw - delivery.base_kw, grid_kw)
    )
    lines = [*_capacity_lines(delivery, contract)]
    price = contract.buy.describe("MWh")
    if contract.sell is not contract.buy:
        price = f"{price} to buy and {contract.sell.describe('MWh')} to sell"
    if np.any(delivery.base_kw):
        lines.append(Line("trades", bare - scheduled, f"Traded or scheduled power, at {price}."))
    lines.append(
        Line("service_energy", scheduled - actual, f"Unscheduled energy at the meter, at {price}.")
    )
    for key, charge in contract.charges.items():
        without, with_storage = charge.cost(bare_kw), charge.cost(grid_kw)
        bare, actual = bare + without, actual + with_storage
        lines.append(Line(key, without - with_storage, charge.basis))
    lines += [*_own_energy_lines(delivery, contract), *delivery.further_lines]
    losses = None if delivery.loss_kwh is None else delivery.loss_kwh * contract.buy.mean / 1e3
    return Statement(lines, actual, bare, losses)


def worth(power_kw: PerStep, per_mwh: PerStep, delivery: Delivery) -> float:
    """Power, or capacity held, times its price, over all steps."""
    each_step = np.broadcast_to(power_kw * per_mwh, delivery.storage_kw.shape)
    return float(each_step.sum()) * delivery.step_s / 3.6e6


def _energy_cost(grid_kw: Array, contract: Contract, step_s: float) -> float:
    per_mwh = np.where(grid_kw > 0, contract.buy.values, contract.sell.values)
    return float(grid_kw @ per_mwh) * step_s / 3.6e6


def _capacity_lines(delivery: Delivery, contract: Contract) -> Iterator[Line]:
    for service, held_kw in delivery.held_kw.items():
        rate = contract.capacity[service]
        if service == "regulation":
            yield from _regulation_credits(delivery, contract)
        else:
            basis = f"Capacity held × {rate.describe('MW and hour')}."
            yield Line(f"{service}_capacity", worth(held_kw, rate.values, delivery), basis)


def _regulation_credits(delivery: Delivery, contract: Contract) -> Iterator[Line]:
    """PJM's two credits, under the rules before October 2025."""
    steps, step_s = len(delivery.storage_kw), delivery.step_s
    run_h = steps * step_s / 3600
    whole_hours = int(run_h + 1e-9)
    score, mileage = np.zeros((2, whole_hours + 1))
    if whole_hours:
        score[-1] = np.nan
    for hour in delivery.scores:
        score[hour.hour] = hour.composite if hour.composite >= LEAST_PAID_SCORE else 0.0
        mileage[hour.hour] = hour.mileage / min(run_h - hour.hour, 1.0)
    if np.isnan(score[-1]):  # a remainder has no score of its own
        score[-1], mileage[-1] = score[-2], mileage[-2]

    hours = (np.arange(steps) * (step_s / 3600) + 1e-9).astype(np.intp)
    paid_kw = delivery.held_kw["regulation"] * score[hours]
    capability, performance = contract.capacity["regulation"], contract.performance
    rule = f"An hour that scores under {LEAST_PAID_SCORE} earns nothing."
    yield Line(
        "regulation_capability",
        worth(paid_kw, capability.values, delivery),
        f"Capacity × each hour's score × {capability.describe('MW and hour')}. "
        + (rule if delivery.scores else "No hour has a score, so nothing is paid."),
    )
    ratio: PerStep = mileage[hours] / contract.rega_mileage
    how = f"each hour's mileage over an assumed RegA mileage of {contract.rega_mileage:g}"
    if contract.mileage_ratio is not None:
        ratio, how = contract.mileage_ratio, f"an assumed {contract.mileage_ratio:g}"
    yield Line(
        "regulation_performance",
        worth(paid_kw * ratio, performance.values, delivery),
        f"Capacity × score × mileage ratio × {performance.describe('MW and hour')}. "
        f"The ratio is {how}.",
    )


def _own_energy_lines(delivery: Delivery, contract: Contract) -> Iterator[Line]:
    if delivery.loss_kwh is not None:
        # Without this, a run would earn by emptying its store, and a year of it would be absurd.
        gained_kwh = -float(delivery.storage_kw.sum()) * delivery.step_s / 3600 - delivery.loss_kwh
        yield Line(
            "stored_energy",
            gained_kwh * (contract.buy.mean + contract.sell.mean) / 2e3,
            f"The stores end with {abs(gained_kwh):,.1f} kWh {'more' if gained_kwh > 0 else 'less'}"
            " than they began with, valued at the mean price.",
        )
    for use, energy_kwh in delivery.auxiliary_kwh.items():
        basis = f"{energy_kwh:,.1f} kWh from the auxiliary supply, bought at the mean price."
        yield Line(use, -energy_kwh * contract.buy.mean / 1e3, basis)
