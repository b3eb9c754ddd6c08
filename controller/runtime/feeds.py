"""What exchanges data with the tick, besides the devices. None of it may make a real tick wait."""

from pathlib import Path
from typing import Protocol

from controller.control.journal import Event
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State
from controller.runtime.broker.feed import market_feed
from controller.runtime.clock import Clock
from controller.runtime.planner.desk import ProcessDesk
from controller.runtime.planner.feed import PlannerFeed
from controller.site.schema import Site


class Feed(Protocol):
    def before_tick(self, snapshot: Snapshot) -> None:
        """Adds its inputs to the snapshot, so that the history holds them."""

    def after_tick(self, snapshot: Snapshot, decision: Decision, state: State) -> None: ...

    def take_notices(self) -> list[Event]: ...

    def close(self) -> None: ...


def make_feeds(site: Site, history: Path, clock: Clock, dry_run: bool) -> list[Feed]:
    feeds: list[Feed] = []
    if not clock.is_bench:  # the bench is the market, and answers on the clock channel
        feeds.append(market_feed(site.market, dry_run))
    if site.plans:
        feeds.append(PlannerFeed(site, ProcessDesk(site, history, clock.is_real), clock.is_real))
    return feeds
