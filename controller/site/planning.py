"""What a site gives the planner: its feeds and units, and the checks that span their sections."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.site.bidding import DAY_S, Auction, Bidding
from controller.site.planner import PlannerSettings
from controller.site.tariff import Power, Price

if TYPE_CHECKING:
    from controller.site.document import Document
    from controller.site.schema import Site
    from controller.site.tree import Key

# A feed's name is its key in the site file.
BUY, SELL, LOAD = "tariff.buy", "tariff.sell", "load"
PERFORMANCE_PRICE = "services.regulation.bidding.performance_price"
BALANCING_REQUEST, BALANCING_PRICE = "services.balancing.request", "services.balancing.price"


def generation_feed(plant: str) -> str:
    return f"generation.{plant}"


def price_feed(service: str) -> str:
    return f"services.{service}.bidding.price"


def biddings_of(site: Site) -> dict[str, Bidding]:
    """By service."""
    found = {name: getattr(service, "bidding", None) for name, service in site.services}
    return {name: bidding for name, bidding in found.items() if bidding}


def feeds_of(site: Site) -> dict[str, Price | Power]:
    tariff, regulation, balancing = site.tariff, site.services.regulation, site.services.balancing
    feeds: dict[str, Price | Power | None] = {LOAD: site.load}
    if tariff:
        feeds = {BUY: tariff.buy, SELL: tariff.sell} | feeds
    feeds |= {generation_feed(name): plant for name, plant in site.generation.items()}
    feeds |= {price_feed(name): bidding.price for name, bidding in biddings_of(site).items()}
    if regulation and regulation.bidding:
        feeds[PERFORMANCE_PRICE] = regulation.bidding.performance_price
    if balancing:
        feeds |= {BALANCING_REQUEST: balancing.request, BALANCING_PRICE: balancing.price}
    return {key: feed for key, feed in feeds.items() if feed}


def scheduled_units(site: Site) -> list[str]:
    """Beside batteries, a supercapacitor is left to the tick."""
    batteries = [name for name, unit in site.storage.items() if not unit.is_supercapacitor]
    return batteries or list(site.storage)


def check_planning(document: Document, site: Site, will_plan: bool = False) -> None:
    biddings, planner = biddings_of(site), site.planner or PlannerSettings()
    if site.tariff is None and (will_plan or site.planner or biddings):
        raise document.error(
            ("tariff",), "Planning needs the price of energy. Add it, as {buy: {per_kwh: 0.2}}."
        )
    if planner.baseline:
        _check_auction(document, ("planner", "baseline"), planner.baseline, planner)
    for name, bidding in biddings.items():
        key: Key = ("services", name, "bidding")
        _check_auction(document, key, bidding, planner)
        most_kw = getattr(site.services, name).capacity_kw
        if max(bidding.min_kw, bidding.increment_kw or 0.0) > most_kw:
            raise document.error(
                key,
                f"No bid fits. Set min_kw and increment_kw to at most {most_kw:g}, capacity_kw.",
            )
    if isinstance(planner.cycles_per_day, dict):
        names = {n for name, u in site.storage.items() for n in (name, u.group or u.kind, u.kind)}
        for name in sorted(planner.cycles_per_day.keys() - names):
            raise document.error(
                ("planner", "cycles_per_day", name),
                f"Name a unit, a group or a kind of this site: {', '.join(sorted(names))}.",
            )


def _check_auction(
    document: Document, key: Key, auction: Auction, planner: PlannerSettings
) -> None:
    if auction.block % planner.step:
        raise document.error(
            (*key, "block"), f"Set it to a multiple of planner.step ({planner.step:g} s)."
        )
    needed_s = auction.gate_closure + (DAY_S if auction.daily else auction.block)
    if planner.horizon < needed_s:
        raise document.error(
            ("planner", "horizon"),
            f"A block of {'.'.join(map(str, key))} would close before a plan has seen its end. "
            f"Set the horizon to at least {needed_s / 3600:g}h.",
        )
