"""The one settlement: what the storage earned, line by line, from one cash balance at the meter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controller.markets.money.bare_site import BareSite
from controller.markets.money.contract import Array, Contract, PerStep
from controller.markets.money.regulation import LEAST_PAID_SCORE, paid_scores
from controller.markets.pjm import HourScore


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
    generation_kw: Array | None = None  # as delivered
    curtailed_kw: PerStep = 0.0
    balancing_kw: Array | None = None  # the part of storage_kw that is settled apart from the meter
    held_kw: Mapping[str, PerStep] = field(default_factory=dict)  # awarded capacity, by service
    paid_shares: Mapping[str, float] = field(default_factory=dict)  # of that, if some was failed
    scores: Sequence[HourScore] = ()  # of regulation, with hours counted from the first step
    loss_kwh: float | None = None  # with it, the change in stored energy is valued
    auxiliary_kwh: Mapping[str, float] = field(default_factory=dict)  # past the meter, by use

    def worth(self, power_kw: PerStep, per_mwh: PerStep) -> float:
        """Power, or capacity held, times its price, over all steps."""
        each_step = np.broadcast_to(power_kw * per_mwh, self.storage_kw.shape)
        return float(each_step.sum()) * self.step_s / 3.6e6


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
    meter = _settle_meter(delivery, contract)
    lines = [
        *_service_lines(delivery, contract),
        *meter.lines,
        *_own_energy_lines(delivery, contract),
    ]
    losses = None if delivery.loss_kwh is None else delivery.loss_kwh * contract.buy.mean / 1e3
    return Statement(lines, meter.bill, meter.bill_without_storage, losses)


def _settle_meter(delivery: Delivery, contract: Contract) -> Statement:
    """Its lines add up to the bill without storage, less the bill."""
    per_kw = delivery.step_s / 3.6e6

    def cost(kw: Array) -> Array:
        return kw * np.where(kw > 0, contract.buy.values, contract.sell.values) * per_kw

    grid_kw = -delivery.storage_kw if delivery.grid_kw is None else delivery.grid_kw
    unaided_kw, generation_kw = grid_kw + delivery.storage_kw, delivery.generation_kw
    if delivery.balancing_kw is not None:
        grid_kw = grid_kw + delivery.balancing_kw
    curtailable_kw = delivery.curtailed_kw
    if contract.can_curtail and generation_kw is not None:
        curtailable_kw = curtailable_kw + np.maximum(generation_kw, 0.0)
    limits_kw = contract.import_limit_kw, contract.export_limit_kw
    bare_site = BareSite(cost, unaided_kw - delivery.curtailed_kw, curtailable_kw, *limits_kw)
    bare_kw = bare_site.grid_kw()
    bare, bill = float(cost(bare_kw).sum()), float(cost(grid_kw).sum())

    price = contract.buy.describe("MWh")
    if contract.sell is not contract.buy:
        price = f"{price} to buy and {contract.sell.describe('MWh')} to sell"
    lines = []
    if np.any(delivery.base_kw):
        saved = bare - float(cost(unaided_kw - delivery.base_kw).sum())
        if generation_kw is not None:
            gain = bare_site.self_consumption(delivery.base_kw, contract.buy.values * per_kw)
            basis = "Stored surplus at the buy price, less what its export would have earned."
            lines.append(Line("self_consumption", gain, basis))
            saved -= gain
        lines.append(Line("trades", saved, f"Traded or scheduled power, at {price}."))
    rest = bare - bill - sum(line.amount for line in lines)
    what = "All other power" if lines else "The storage's power"
    lines.append(Line("energy", rest, f"{what} at the meter, at {price}."))
    for key, charge in contract.charges.items():
        without, with_storage = charge.cost(bare_kw), charge.cost(grid_kw)
        bare, bill = bare + without, bill + with_storage
        lines.append(Line(key, without - with_storage, charge.basis))
    return Statement(lines, bill, bare, None)


def _service_lines(delivery: Delivery, contract: Contract) -> Iterator[Line]:
    for service, held_kw in delivery.held_kw.items():
        if service == "regulation":
            yield from _regulation_credits(delivery, contract)
            continue
        rate, share = contract.services[service], delivery.paid_shares.get(service, 1.0)
        basis = f"Capacity held × {rate.describe('MW and hour')}."
        if share < 1:
            basis += f" Only periods that pass are paid: {100 * share:.4g} % of them."
        yield Line(f"{service}_capacity", share * delivery.worth(held_kw, rate.values), basis)
    if delivery.balancing_kw is not None:
        rate = contract.services["balancing"]
        basis = f"Energy delivered either way × {rate.describe('MWh')}, apart from the bill."
        yield Line("balancing", delivery.worth(np.abs(delivery.balancing_kw), rate.values), basis)


def _regulation_credits(delivery: Delivery, contract: Contract) -> Iterator[Line]:
    score, mileage = paid_scores(delivery.scores, len(delivery.storage_kw), delivery.step_s)
    paid_kw = delivery.held_kw["regulation"] * score
    capability, performance = contract.services["regulation"], contract.performance
    rule = f"An hour that scores under {LEAST_PAID_SCORE} earns nothing."
    yield Line(
        "regulation_capability",
        delivery.worth(paid_kw, capability.values),
        f"Capacity × each hour's score × {capability.describe('MW and hour')}. "
        + (rule if delivery.scores else "No hour has a score, so nothing is paid."),
    )
    ratio: PerStep = mileage / contract.rega_mileage
    how = f"each hour's mileage over an assumed RegA mileage of {contract.rega_mileage:g}"
    if contract.mileage_ratio is not None:
        ratio, how = contract.mileage_ratio, f"an assumed {contract.mileage_ratio:g}"
    yield Line(
        "regulation_performance",
        delivery.worth(paid_kw * ratio, performance.values),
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
