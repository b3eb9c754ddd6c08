"""A site's contract: from its tariff and bids, from traces, and else from its assumed prices."""

from collections.abc import Mapping
from math import inf

import numpy as np

from controller.errors import InputError
from controller.markets.money.contract import Array, Charge, Contract, Rate
from controller.planning.hindsight import Hindsight
from controller.planning.tariff import follows_buy
from controller.site.planning import (
    BALANCING_PRICE,
    BUY,
    PERFORMANCE_PRICE,
    SELL,
    feeds_of,
    price_feed,
)

Traced = Mapping[str, tuple[Array, str]]  # by feed: a price for each step, and its source


def contract_of(past: Hindsight, traced: Traced) -> Contract:
    """A trace stands for a price that the site file lacks or only forecasts."""
    site, money, known = past.site, past.site.money, _known_rates(past, traced)

    def rate(feed: str, key: str) -> Rate:
        return known.get(feed) or Rate(getattr(money, key), f"assumed: money.{key}")

    buy = rate(BUY, "energy_per_mwh")
    sell = known.get(SELL, buy)
    if price_feed("regulation") in known and "performance_per_mw_h" not in money.model_fields_set:
        known.setdefault(PERFORMANCE_PRICE, Rate(0.0, "none is given with the capability price"))
    return Contract(
        buy=buy,
        sell=buy if np.all(sell.values == buy.values) else sell,
        services={
            name: rate(price_feed(name), f"{name}_per_mw_h")
            for name in ("regulation", "frequency", "reserve")
        }
        | {"balancing": rate(BALANCING_PRICE, "energy_per_mwh")},
        performance=rate(PERFORMANCE_PRICE, "performance_per_mw_h"),
        mileage_ratio=money.mileage_ratio,
        rega_mileage=money.rega_mileage,
        charges=_charges(past),
        import_limit_kw=inf if site.grid.import_limit_kw is None else site.grid.import_limit_kw,
        export_limit_kw=inf if site.grid.export_limit_kw is None else site.grid.export_limit_kw,
        can_curtail=any(plant.curtailable for plant in site.generation.values()),
    )


def _known_rates(past: Hindsight, traced: Traced) -> dict[str, Rate]:
    try:
        stated = past.prices_per_mwh({feed: values for feed, (values, _) in traced.items()})
    except InputError:  # the planner reports a lost price file; the accounts then say "assumed"
        stated = {}
    found, feeds = dict(traced), feeds_of(past.site)
    for key, values in stated.items():
        feed = feeds[key]
        if feed.forecast and key in traced and not follows_buy(feed):
            found[key] = values, traced[key][1]
        else:
            found[key] = values, feed.file.name if feed.file else key
    return {
        key: _without_gaps(values, source, past.period_s)
        for key, (values, source) in found.items()
        if np.isfinite(values).any()
    }


def _without_gaps(values: Array, source: str, step_s: float) -> Rate:
    """The last price holds through a gap."""
    missing = ~np.isfinite(values)
    if not missing.any():
        return Rate(values, source)
    places = np.where(missing, missing.argmin(), np.arange(len(values)))
    gaps_h = missing.sum() * step_s / 3600
    return Rate(
        values[np.maximum.accumulate(places)], f"{source}, held through {gaps_h:.3g} h of gaps"
    )


def _charges(past: Hindsight) -> dict[str, Charge]:
    tariff, charges = past.site.tariff, {}
    if tariff and tariff.price_curve:
        basis = "What is saved of the price that rises with import (tariff.price_curve)."
        charges["price_curve"] = Charge(past.curve_cost, basis)
    if tariff and (peaks := tariff.demand_charges.values()):
        charges["demand"] = Charge(
            lambda grid_kw: sum(past.demand_cost(charge, grid_kw) for charge in peaks),
            "Lower peaks × tariff.demand_charges, for the share of the billing period covered.",
        )
    return charges
