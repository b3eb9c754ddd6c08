"""Placing a scenario's traces on the run's ticks."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError
from controller.series.reader import read_series
from controller.series.series import Series
from controller.series.source import Kind
from controller.series.spelling import as_set
from controller.site.document import Document
from controller.site.schema import Site
from hil.generated import prequalification, signals
from hil.generated.days import DAILY
from hil.results.recording import TraceInfo
from hil.scenario import feeds
from hil.scenario.regulation_prices import regulation_price_sources
from hil.scenario.schema import Scenario, TraceName, TraceSource

_KINDS: dict[TraceName, Kind] = {
    "regulation": "regulation",
    "frequency": "frequency",
    "price": "price",
    "regulation_price": "price",
    "performance_price": "price",
    "reserve_price": "price",
    "frequency_price": "price",
    "balancing_price": "price",
    "balancing": "power",
    "load": "power",
    "pv": "power",
    "wind": "power",
}
_GENERATORS = {
    "regulation": (signals.regulation_signal, signals.REGULATION_STEP_S),
    "frequency": (signals.frequency_deviation_hz, signals.FREQUENCY_STEP_S),
}
_GENERATED_S, _PLANNED_S = 7200.0, 86_400.0
_UNDATED = datetime(2001, 1, 1)  # a Monday
_MOST_TICKS = 40_000_000


@dataclass(frozen=True)
class Traces:
    start: datetime | None
    start_utc_s: float  # what the controller's clock shows at the start
    ticks: int
    values: dict[str, NDArray[np.float64]]  # one a tick; NaN in a gap
    infos: list[TraceInfo]
    placed: dict[str, feeds.Placed]  # prices and powers, with their past and future


def place_traces(document: Document, scenario: Scenario, site: Site) -> Traces:
    sources = scenario.traces | regulation_price_sources(scenario.traces)
    if site.services.regulation and "regulation" not in sources:
        sources["regulation"] = TraceSource(synthetic=True)
    if site.services.frequency:
        sources.setdefault("frequency", TraceSource(synthetic=True))
    sources |= dict.fromkeys(feeds.missing_traces(site, sources), TraceSource(synthetic=True))
    programme_hz = prequalification.asked_for(document, sources, site)
    zone = ZoneInfo(site.timezone)
    capacity_kw = site.services.regulation.capacity_kw if site.services.regulation else None
    recorded = {
        name: read_series(
            source,
            _KINDS[name],
            zone=site.timezone,
            capacity_kw=capacity_kw,
            spelling=as_set(f"traces.{name}"),
        )
        for name, source in sources.items()
        if source.is_recorded
    }
    recorded = {
        name: feeds.fitted(name, each, sources[name].scale, site) for name, each in recorded.items()
    }
    start = _start(scenario, sources, recorded, zone) or feeds.published_start(site)
    offsets_s = {
        name: _offset_s(sources[name], series, start, zone) for name, series in recorded.items()
    }
    programme_s = len(programme_hz) * site.period_s
    duration_s = scenario.duration or programme_s or _whole_s(site, sources, recorded, offsets_s)
    ticks = max(1, math.floor(duration_s / site.period_s + 1e-6))
    if ticks > _MOST_TICKS:
        raise InputError(f"The run has {ticks} ticks, and {_MOST_TICKS} is the limit. Shorten it.")

    start_utc_s = (start or _UNDATED.replace(tzinfo=zone)).timestamp()
    values = feeds.stated_powers_kw(site, sources, start_utc_s, ticks)
    infos, placed = [], dict[str, feeds.Placed]()
    for name, source in sources.items():
        if name in recorded:
            series = _covering(document, name, source, recorded[name], offsets_s[name], duration_s)
            offset_s = offsets_s[name] % recorded[name].duration_s
            values[name] = series.resampled(site.period_s, offset_s, ticks)
            infos.append(TraceInfo(name, source.file.name, False, series.sha256, series.notes))
            placed[name] = feeds.Placed(recorded[name], offset_s, source.repeat)
        elif name in DAILY and not source.prequalification:
            placed[name] = feeds.generated(
                name, source, site, scenario.seed, start_utc_s, duration_s
            )
            values[name] = placed[name].on_ticks(site.period_s, ticks)
            infos.append(TraceInfo(name, _label(source), True, None, ()))
        elif source.prequalification:
            values[name] = np.pad(programme_hz, (0, ticks), "edge")[:ticks]
            infos.append(TraceInfo(name, prequalification.NAME, True, None, ()))
        else:
            values[name] = _generated(document, name, source, scenario.seed, site.period_s, ticks)
            if name == "frequency" and source.constant is None:
                service = site.services.frequency
                values[name] += service.rules.nominal_hz if service else scenario.plant.nominal_hz
            infos.append(TraceInfo(name, _label(source), True, None, ()))
    return Traces(start, start_utc_s, ticks, values, infos, placed)


def _start(
    scenario: Scenario,
    sources: dict[TraceName, TraceSource],
    recorded: dict[TraceName, Series],
    zone: ZoneInfo,
) -> datetime | None:
    if scenario.begin is not None:
        return _in_utc(scenario.begin, zone)
    for name, series in recorded.items():
        if series.start is not None:
            first, skipped = sources[name].first, timedelta(seconds=sources[name].skip)
            return series.start + skipped if first is None else _in_utc(first, zone)
    return None


def _offset_s(source: TraceSource, series: Series, start: datetime | None, zone: ZoneInfo) -> float:
    """Where in the recording the run starts."""
    if series.start is None:
        if source.first is not None:
            raise InputError(f"{source.file}: it has no dates, so remove `from`.")
        return source.skip
    moment = start if source.first is None else _in_utc(source.first, zone)
    return 0.0 if moment is None else (moment - series.start).total_seconds()


def _whole_s(
    site: Site,
    sources: dict[TraceName, TraceSource],
    recorded: dict[TraceName, Series],
    offsets_s: dict[TraceName, float],
) -> float:
    main = next(iter(sources), None)
    if main is None or main not in recorded:
        return _PLANNED_S if site.tariff else _GENERATED_S
    length_s = recorded[main].duration_s
    return length_s - offsets_s[main] % length_s


def _covering(
    document: Document,
    name: TraceName,
    source: TraceSource,
    series: Series,
    offset_s: float,
    duration_s: float,
) -> Series:
    """The series, repeated if need be, with notes on how it was placed."""
    notes = list(series.notes)
    if source.first is not None:
        notes.append(f"Placed so that its {source.first:%Y-%m-%d %H:%M} is the run's start.")
    if offset_s >= 0 and offset_s + duration_s <= series.duration_s + 1e-6:
        return replace(series, notes=tuple(notes))
    if not source.repeat:
        held = f"holds {series.duration_s / 3600:.4g} h"
        if series.start is not None:
            held += f" from {series.start:%Y-%m-%d %H:%M} UTC"
        raise document.error(
            ("traces", name),
            f"It {held}, which does not cover the run of {duration_s / 3600:.4g} h. Shorten "
            f"--duration, move begin, or set traces.{name}.from or traces.{name}.repeat.",
        )
    times = math.ceil(duration_s / series.duration_s) + 1
    notes.append("Repeated to cover the run.")
    return replace(series, values=np.tile(series.values, times), notes=tuple(notes))


def _generated(
    document: Document, name: TraceName, source: TraceSource, seed: int, period_s: float, ticks: int
) -> NDArray[np.float64]:
    if source.constant is not None:
        return np.full(ticks, source.constant)
    if name not in _GENERATORS:
        raise document.error(("traces", name), "It cannot be generated. Give a file or a constant.")
    generate, step_s = _GENERATORS[name]
    samples = generate(ticks * period_s + step_s, seed)
    series = Series(_KINDS[name], name, "", None, None, step_s, samples, len(samples))
    return series.resampled(period_s, 0.0, ticks)


def _label(source: TraceSource) -> str:
    return "generated" if source.constant is None else f"constant {source.constant:g}"


def _in_utc(moment: datetime, zone: ZoneInfo) -> datetime:
    return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
