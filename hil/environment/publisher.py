"""What the world tells the planner: the past of each trace, and each new value once it holds."""

import math
from dataclasses import dataclass
from typing import Any

from controller.planning.noticeboard import Noticeboard
from controller.planning.plan import Observation
from controller.site.planning import BALANCING_REQUEST, LOAD, feeds_of, generation_feed
from controller.site.schema import Site
from hil.scenario.feeds import Placed, links_of
from hil.scenario.loading import Setup


@dataclass
class _Channel:
    feed: str
    trace: Placed
    share: float
    told: int  # the first sample that is not told yet


class Publisher:
    """The future goes out only to a feed that asks for it by name: `forecast: perfect`.

    `start_utc_s` is what the controller's clock shows at the run's start.
    """

    def __init__(self, setup: Setup, board: Noticeboard, start_utc_s: float) -> None:
        self.plans: list[dict[str, Any]] = []  # the planner's log, once it is closed
        self._board = board
        self.next_s = 0.0
        self._start_utc_s, self._setup_utc_s = start_utc_s, setup.traces.start_utc_s
        self._channels: list[_Channel] = []
        site, traces, feeds = setup.site, setup.traces, feeds_of(setup.site)
        horizon_s = site.planning.horizon + 2 * site.planning.step
        for feed, (name, share) in links_of(site).items():
            if not (feeds[feed].forecast and (trace := traces.placed.get(name))):
                continue
            channel = _Channel(feed, trace, share, max(trace.sample_at(-site.planning.memory), 0))
            if feeds[feed].forecast == "perfect":
                self._tell(channel, trace.sample_at(traces.ticks * site.period_s + horizon_s) + 1)
            elif feed in _measured(site):
                self._tell(channel, trace.sample_at(0.0))
            else:
                self._channels.append(channel)
        self.publish(0.0)

    def publish(self, time_s: float) -> None:
        self.next_s = math.inf
        for channel in self._channels:
            trace = channel.trace
            self._tell(channel, trace.sample_at(time_s) + 1)
            self.next_s = min(self.next_s, channel.told * trace.series.step_s - trace.offset_s)

    def close(self) -> None:
        shift_s = self._setup_utc_s - self._start_utc_s
        self.plans, self.next_s = self._board.logged(), math.inf
        for plan in self.plans:
            plan["time_s"] += shift_s
            plan["times_s"] = [time_s + shift_s for time_s in plan.get("times_s", ())]
        self._board.close()

    def _tell(self, channel: _Channel, end: int) -> None:
        trace, step_s = channel.trace, channel.trace.series.step_s
        if values := (trace.samples(channel.told, end) * channel.share).tolist():
            start_s = self._start_utc_s + channel.told * step_s - trace.offset_s
            known = [None if math.isnan(value) else value for value in values]
            self._board.post([Observation(channel.feed, start_s, step_s, known)])
        channel.told = max(channel.told, end)


def _measured(site: Site) -> list[str]:
    feeds = [generation_feed(name) for name, plant in site.generation.items() if plant.inverter]
    balancing = site.services.balancing
    return (
        feeds
        + [LOAD] * bool(site.meter)
        + [BALANCING_REQUEST] * bool(balancing and balancing.signal)
    )
