"""What `gridbeat check` says of a site that plans."""

from collections.abc import Iterator

from controller.site.planning import biddings_of, feeds_of
from controller.site.schema import Site
from controller.site.tariff import Price
from controller.text import listing


def describe_schedule(site: Site) -> list[str]:
    rule = site.schedule.safe_rule
    if not site.plans:
        return [f"Base power: {rule}, with no planner."] if site.has_schedule else []
    settings = site.planning
    every_s = site.schedule.replan_every or settings.step
    products = [*["baseline"] * bool(settings.baseline), *biddings_of(site)]
    bids = f" It bids {listing(products)}." if products else ""
    return [
        f"Planner: {settings.horizon / 3600:g} h ahead, again every {every_s / 60:g} min.{bids} "
        f"Without a plan, the safe rule is {rule}."
    ]


def schedule_warnings(site: Site) -> Iterator[str]:
    if site.schedule.safe_rule == "self-consumption" and site.meter is None:
        yield "The safe rule self-consumption needs a meter. Without one the units stay idle."
    if not site.plans:
        return
    if (site.planning.baseline or biddings_of(site)) and site.market.broker is None:
        yield "The planner bids, but market.broker is not set, so each bid counts as refused."
    if any(service for _, service in site.services) and site.planning.baseline is None:
        yield (
            "The grid operator is not told the planned base power, and would count it as error. "
            "Set planner.baseline."
        )
    for key, feed in feeds_of(site).items():
        if isinstance(feed, Price) and feed.forecast and feed.file is None:
            yield f"{key} is forecast, but has no file. There is no plan until values are pushed."
