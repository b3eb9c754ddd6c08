"""What the site measures for its planner, as means over the planner's steps."""

from collections.abc import Iterator

from controller.control.state import State
from controller.planning.noticeboard import GRID
from controller.planning.plan import Observation, Plan
from controller.site.planning import BALANCING_REQUEST, LOAD, feeds_of, generation_feed
from controller.site.schema import Site

_MOST_UNSENT = 20_000


class Measuring:
    """Only what is forecast from its past is measured, and the grid for demand charges."""

    def __init__(self, site: Site, step_s: float) -> None:
        self._step_s, self._period_s = step_s, site.period_s
        feeds = feeds_of(site).items()
        self._wanted = {key for key, feed in feeds if feed.forecast not in (None, "perfect")}
        if site.tariff and site.tariff.demand_charges:
            self._wanted.add(GRID)
        self._unmetered = [generation_feed(n) for n, p in site.generation.items() if not p.inverter]
        self._sums: dict[str, list[float]] = {}  # the first moment, the sum and the count
        self._step_end_s = 0.0
        self._unsent: list[Observation] = []

    def measure(self, utc_s: float, zone_offset_s: float, state: State, plan: Plan | None) -> None:
        if not 0 < self._step_end_s - utc_s <= self._step_s:
            self._close()
            self._step_end_s = utc_s - (utc_s + zone_offset_s) % self._step_s + self._step_s
        for feed, power_kw in self._powers_kw(utc_s, state, plan):
            if power_kw is not None and feed in self._wanted:
                sums = self._sums.setdefault(feed, [utc_s, 0.0, 0])
                sums[1] += power_kw
                sums[2] += 1

    def take(self) -> list[Observation]:
        self._close()
        taken, self._unsent = self._unsent, []
        return taken

    def add(self, observation: Observation) -> None:
        self._unsent.append(observation)

    def give_back(self, observations: list[Observation]) -> None:
        """For those that have not reached the planner."""
        self._unsent[:0] = observations

    def _close(self) -> None:
        for feed, (start_s, total_kw, count) in self._sums.items():
            span_s = min(count * self._period_s, self._step_end_s - start_s)
            self._unsent.append(Observation(feed, start_s, span_s, [round(total_kw / count, 4)]))
        self._sums.clear()
        del self._unsent[:-_MOST_UNSENT]

    def _powers_kw(
        self, utc_s: float, state: State, plan: Plan | None
    ) -> Iterator[tuple[str, float | None]]:
        if (net_kw := state.net_load_kw()) is not None:
            yield GRID, state.grid.meter.values["power_kw"]
            load_kw = net_kw if state.generation.load_kw is None else state.generation.load_kw
            # The meter cannot tell a plant without an inverter from less load.
            if self._unmetered and plan and (step := plan.step_at(utc_s)) is not None:
                load_kw += sum(plan.forecasts[feed][step] or 0.0 for feed in self._unmetered)
            yield LOAD, load_kw
        for name, available_kw in state.generation.available_kw.items():
            yield generation_feed(name), available_kw
        if balancing := state.calls.get("balancing"):
            yield BALANCING_REQUEST, balancing.asked_kw
