"""All feeds of a site together, as one plan sees them."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from controller.planning.forecasts import scenarios
from controller.planning.forecasts.feed import Expected, FeedSource
from controller.planning.forecasts.seasonal import bridged
from controller.planning.plan import PlanError, Request
from controller.planning.tariff import follows_buy, with_fees
from controller.planning.timeline import Timeline
from controller.series.arrays import Floats, Mask
from controller.site.planner import PlannerSettings
from controller.site.planning import BUY, SELL, feeds_of
from controller.site.schema import Site
from controller.site.tariff import Power


@dataclass(frozen=True)
class Outlook:
    timeline: Timeline
    paths: dict[str, Floats]  # by feed: a row for each scenario, or one row for them all
    weights: Floats  # of the scenarios
    known: dict[str, Mask]  # elsewhere a path only bridges a gap
    methods: dict[str, str]
    notes: list[str]

    @property
    def has_energy_prices(self) -> Mask:
        return self.known[BUY] & self.known[SELL]

    def mean(self, feed: str) -> Floats:
        return self.expected(self.paths[feed])

    def expected(self, paths: Floats) -> Floats:
        return self.weights @ paths if len(paths) > 1 else paths[0]


class Feeds:
    def __init__(self, site: Site, settings: PlannerSettings) -> None:
        self._settings, self._zone = settings, ZoneInfo(site.timezone)
        self._feeds = feeds_of(site)
        self._sources = [
            FeedSource(key, feed, settings, self._zone)
            for key, feed in self._feeds.items()
            if not follows_buy(feed)
        ]

    def outlook(self, request: Request) -> Outlook:
        timeline = Timeline(request.now_s, self._settings.step, self._settings.steps, self._zone)
        for source in self._sources:  # first, so that no observation is lost to an error
            source.observe(timeline, request.observations)
        expected = {source.key: source.expect(timeline) for source in self._sources}
        paths, weights = self._paths(timeline, expected)
        known = {key: np.isfinite(feed.values) for key, feed in expected.items()}
        methods = {key: feed.method for key, feed in expected.items()}
        if SELL not in expected:
            known[SELL], methods[SELL] = known[BUY], methods[BUY]
        paths = with_fees(self._feeds, paths)
        steps, notes = self._usable_steps(timeline, known)
        return Outlook(
            timeline.with_steps(steps) if steps < timeline.steps else timeline,
            {key: path[:, :steps] for key, path in paths.items()},
            weights,
            {key: mask[:steps] for key, mask in known.items()},
            methods,
            notes,
        )

    def _paths(
        self, timeline: Timeline, expected: dict[str, Expected]
    ) -> tuple[dict[str, Floats], Floats]:
        paths = {key: bridged(feed.values)[None] for key, feed in expected.items()}
        wanted, drawn = self._settings.scenarios, {}
        for source in self._sources:
            if wanted and (quantiles := expected[source.key].quantiles) is not None:
                correlation = wanted.correlation ** (timeline.step_s / 3600)
                random = source.random(timeline)
                drawn[source.key] = scenarios.draw(quantiles, wanted.draws, correlation, random)
        if not (wanted and drawn):
            return paths, np.ones(1)
        kept, weights = scenarios.reduce(np.hstack(list(drawn.values())), wanted.keep)
        for key, draws in drawn.items():
            # Reduction favours the middle paths. Keeping the mean keeps a risk-neutral plan.
            paths[key] = draws[kept] + draws.mean(axis=0) - weights @ draws[kept]
        return paths, weights

    def _usable_steps(self, timeline: Timeline, known: dict[str, Mask]) -> tuple[int, list[str]]:
        """The plan ends where an energy price or a power ends. Other gaps are planned around."""
        steps, notes = timeline.steps, []
        for source in self._sources:
            key, mask = source.key, known[source.key]
            notes += [f"{key}: {note}" for note in (source.file.notes if source.file else ())]
            is_needed = key in (BUY, SELL) or isinstance(source.settings, Power)
            end = int(np.flatnonzero(mask)[-1]) + 1 if mask.any() else 0
            if is_needed and end < timeline.steps:
                lack = f"{key} has no value from {timeline.label(end)} on"
                if timeline.edges_s[end] - timeline.now_s < max(self._settings.min_horizon, 1e-3):
                    raise PlanError(f"{lack}: {_why(source)}.")
                notes.append(f"{lack}, so the plan ends there at the latest.")
                steps = min(steps, end)
            if len(gaps := np.flatnonzero(~mask[: end if is_needed else None])):
                is_power = isinstance(source.settings, Power)
                notes.append(
                    f"{key} lacks {len(gaps)} of the steps, from {timeline.label(gaps[0])}. "
                    + ("A straight line stands in." if is_power else "Nothing is traded in them.")
                )
        return steps, notes


def _why(source: FeedSource) -> str:
    if source.file is None:
        return "nothing has been observed to go by. Give its values or its history as file"
    if source.is_predicted:
        return f"there is no recent past to forecast from, as {source.file.describe()}"
    return f"{source.file.describe()}. Bring it up to date, or plan within that time"
