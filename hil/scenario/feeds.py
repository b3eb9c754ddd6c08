"""Which trace is the truth behind each of a site's prices and powers."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from controller.planning.forecasts.feed import FeedSource
from controller.planning.timeline import Timeline
from controller.series.arrays import DAY_S, Floats
from controller.series.reader import read_series
from controller.series.series import Series
from controller.series.source import Kind, SeriesSource
from controller.site.document import Document
from controller.site.planning import (
    BALANCING_PRICE,
    BALANCING_REQUEST,
    BUY,
    LOAD,
    PERFORMANCE_PRICE,
    feeds_of,
    generation_feed,
    price_feed,
)
from controller.site.schema import Site
from controller.site.tariff import Power, Price
from hil.generated.days import DAILY
from hil.scenario.schema import TraceName, TraceSource

_GENERATED_PAST_S = 14 * DAY_S
_MONDAY_S = 4 * DAY_S  # 5 January 1970
_STATED_STEP_S = 60.0
_TRACES: dict[str, TraceName] = {
    BUY: "price",
    LOAD: "load",
    price_feed("regulation"): "regulation_price",
    price_feed("reserve"): "reserve_price",
    price_feed("frequency"): "frequency_price",
    PERFORMANCE_PRICE: "performance_price",
    BALANCING_REQUEST: "balancing",
    BALANCING_PRICE: "balancing_price",
}


class Link(NamedTuple):
    trace: TraceName
    share: float = 1.0  # several plants divide one trace by their ratings


@dataclass(frozen=True)
class Placed:
    """A whole trace, with its past and its future. The run starts `offset_s` into it."""

    series: Series
    offset_s: float
    repeats: bool = False

    def samples(self, first: int, end: int) -> Floats:
        """Only the future repeats: a repeated past would give it away."""
        values, first = self.series.values, max(first, 0)
        return values[np.arange(first, end) % len(values)] if self.repeats else values[first:end]

    def sample_at(self, time_s: float) -> int:
        return math.floor((time_s + self.offset_s) / self.series.step_s + 1e-6)

    def on_ticks(self, period_s: float, ticks: int) -> Floats:
        return self.series.resampled(period_s, self.offset_s, ticks)


def links_of(site: Site) -> dict[str, Link]:
    """By feed. A plant with `wind` in its name follows the wind, and any other the sun."""
    links = {feed: Link(_TRACES[feed]) for feed in feeds_of(site) if feed in _TRACES}
    for trace in ("pv", "wind"):
        ratings_kw = _ratings_kw(site, trace)
        for name, rated_kw in ratings_kw.items():
            links[generation_feed(name)] = Link(trace, rated_kw / sum(ratings_kw.values()))
    return links


def missing_traces(site: Site, given: Collection[str]) -> list[TraceName]:
    """Those that the site forecasts, and that neither the scenario nor a file supplies."""
    feeds = feeds_of(site)
    wanted = (
        link.trace
        for key, link in links_of(site).items()
        if feeds[key].forecast and not feeds[key].file
    )
    return [trace for trace in dict.fromkeys(wanted) if trace not in given]


def with_traces_forecast(document: Document, given: Collection[str]) -> Document:
    """A trace outranks what a planning site takes as fixed, so the site has to forecast it."""
    site = document.section("site").validate(Site)
    if site.tariff is None:
        return document
    feeds, links = feeds_of(site), links_of(site)
    keys = [key for key, link in links.items() if link.trace in given and not feeds[key].varies]
    linked = {link.trace for link in links.values()}
    absent = {"load": LOAD, "pv": generation_feed("pv"), "wind": generation_feed("wind")}
    keys += [key for trace, key in absent.items() if trace in given and trace not in linked]
    for key in keys:
        change: dict[str, object] = {"forecast": "auto"}
        is_price = isinstance(feeds.get(key), Price)
        if key in feeds:
            change |= dict.fromkeys(("per_kwh", "per_mwh", "periods") if is_price else ("kw",))
        for part in reversed(key.split(".", 1 if key.startswith("generation.") else -1)):
            change = {part: change}
        document = document.merged(Document.of({"site": change}, "the scenario's traces"))
    return document


def published_start(site: Site) -> datetime | None:
    """Where the first of the site's own files begins, for a run that has no other date."""
    for feed in feeds_of(site).values():
        if feed.file:
            source = SeriesSource(**{key: getattr(feed, key) for key in SeriesSource.model_fields})
            kind: Kind = "price" if isinstance(feed, Price) else "power"
            if start := feed.starts or read_series(source, kind, zone=site.timezone).start:
                return start.replace(tzinfo=start.tzinfo or ZoneInfo(site.timezone)).astimezone(UTC)
    return None


def generated(
    name: TraceName,
    source: TraceSource,
    site: Site,
    seed: int,
    start_utc_s: float,
    duration_s: float,
) -> Placed:
    """Two weeks of past to learn from, the run, and a horizon beyond it."""
    generate, step_s = DAILY[name]
    first = Timeline(start_utc_s - _GENERATED_PAST_S, step_s, 1, ZoneInfo(site.timezone))
    offset_s = start_utc_s - first.grid_s
    count = int((offset_s + duration_s + site.planning.horizon + DAY_S) / step_s)
    local_s = first.grid_s + site.zone_offset_s(start_utc_s) - _MONDAY_S
    values = generate((local_s + step_s * (np.arange(count) + 0.5)) / 3600, seed)
    sizes = {"load": site.rated_kw, "balancing": site.rated_kw / 2}
    sizes |= {
        kind: sum(_ratings_kw(site, kind).values()) or site.rated_kw for kind in ("pv", "wind")
    }
    values = (values * sizes.get(name, 1.0) * source.scale).round(6)
    if source.constant is not None:
        values = np.full(count, source.constant)
    return Placed(_series(name, step_s, values), offset_s)


def stated_powers_kw(
    site: Site, given: Collection[str], start_utc_s: float, ticks: int
) -> dict[str, Floats]:
    """By feed, one a tick: the site's own constants and files, where no trace outranks them."""
    links, zone, stated = links_of(site), ZoneInfo(site.timezone), {}
    timeline = Timeline(start_utc_s, _STATED_STEP_S, int(ticks * site.period_s / 60) + 2, zone)
    for key, feed in feeds_of(site).items():
        if isinstance(feed, Power) and links[key].trace not in given:
            truth = feed.model_copy(update={"forecast": None})
            values = FeedSource(key, truth, site.planning, zone).expect(timeline).values
            placed = Placed(_series(key, _STATED_STEP_S, values), start_utc_s - timeline.grid_s)
            stated[key] = placed.on_ticks(site.period_s, ticks)
    return stated


def fitted(name: TraceName, series: Series, scale: float, site: Site) -> Series:
    """A recording, scaled, and within what the inverters that follow it can give."""
    if scale != 1:
        notes = (*series.notes, f"Multiplied by {scale:g}.")
        series = replace(series, values=series.values * scale, notes=notes)
    ratings_kw = _ratings_kw(site, name) if name in ("pv", "wind") else {}
    if not (ratings_kw and all(site.generation[plant].inverter for plant in ratings_kw)):
        return series
    peak_kw, rated_kw = float(np.nanmax(series.values)), sum(ratings_kw.values())
    if peak_kw <= rated_kw:
        return series
    note = (
        f"It reaches {peak_kw:.4g} kW, and is clipped at the inverters' {rated_kw:g} kW. "
        f"Set traces.{name}.scale, or their rated_kw."
    )
    return replace(series, values=np.minimum(series.values, rated_kw), notes=(*series.notes, note))


def _ratings_kw(site: Site, trace: str) -> dict[str, float]:
    return {
        name: plant.rated_kw or site.rated_kw
        for name, plant in site.generation.items()
        if ("wind" in name.lower()) == (trace == "wind")
    }


def _series(name: str, step_s: float, values: Floats) -> Series:
    kind: Kind = "price" if name.endswith("price") else "power"
    return Series(kind, name, "", None, None, step_s, values, len(values))
