"""One quantity over the horizon: fixed, published or forecast."""

import math
import zlib
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from controller.planning.forecasts.files import FeedFile
from controller.planning.forecasts.forecaster import Forecaster
from controller.planning.forecasts.observed import Observed
from controller.planning.forecasts.seasonal import without_gaps
from controller.planning.plan import Observation
from controller.planning.tariff import time_of_use_per_mwh
from controller.planning.timeline import Timeline
from controller.series.arrays import DAY_S, Floats
from controller.series.source import Kind
from controller.site.planner import PlannerSettings
from controller.site.tariff import Power, Price


@dataclass(frozen=True)
class Expected:
    method: str
    values: Floats  # kW or per MWh; NaN where nothing is known
    quantiles: Floats | None = None


class FeedSource:
    def __init__(
        self, key: str, settings: Price | Power, planner: PlannerSettings, zone: ZoneInfo
    ) -> None:
        self.key, self.settings, self._planner = key, settings, planner
        kind: Kind = "price" if isinstance(settings, Price) else "power"
        self.file = FeedFile(key, settings, kind, zone) if settings.file else None
        self._per_day = round(DAY_S / planner.step)
        self.is_predicted = settings.forecast not in (None, "perfect")
        self._memory = math.ceil(planner.memory / planner.step) if self.is_predicted else 0
        self._observed = Observed(planner.step)
        self._forecaster: Forecaster | None = None
        self._fitted_for: object = None

    def observe(self, timeline: Timeline, observations: list[Observation]) -> None:
        self._observed.forget_before(self._past_start_s(timeline))
        for seen in observations:
            if seen.feed == self.key:
                self._observed.add(seen)

    def expect(self, timeline: Timeline) -> Expected:
        """Observations outrank the site file, and both outrank a forecast."""
        observed = self._observed.means(self._memory + timeline.steps)
        known = np.where(np.isnan(observed), self._stated(timeline), observed)
        if self.is_predicted:
            return self._predicted(timeline, known)
        if self.settings.forecast == "perfect":
            return Expected("perfect", known * self._error_factors(timeline))
        return Expected("published" if self.file else "fixed", known)

    def random(self, timeline: Timeline) -> np.random.Generator:
        """The same for the same seed, feed and step, whatever was planned before."""
        step = round(timeline.grid_s / timeline.step_s) % 2**32
        return np.random.default_rng([self._planner.seed, zlib.crc32(self.key.encode()), step])

    def _stated(self, timeline: Timeline) -> Floats:
        """What the site file gives, from the start of the past that is remembered."""
        start_s, count = self._past_start_s(timeline), self._memory + timeline.steps
        if self.file is None:
            return np.full(count, np.nan) if self.settings.varies else self._fixed(timeline)
        self.file.refresh()
        if self.is_predicted:
            return self.file.values(start_s, timeline.step_s, count, until_s=timeline.now_s)
        values = self.file.values(start_s, timeline.step_s, count)
        if timeline.now_s > start_s:
            values[0] = self.file.values(timeline.now_s, timeline.hours[0] * 3600, 1)[0]
        return values

    def _fixed(self, timeline: Timeline) -> Floats:
        if isinstance(self.settings, Power):
            return np.full(timeline.steps, self.settings.kw, dtype=float)
        return time_of_use_per_mwh(self.settings, timeline)

    def _error_factors(self, timeline: Timeline) -> Floats:
        last, first = self.settings.error, self.settings.first_error
        spread = np.linspace(last if first is None else first, last, timeline.steps)
        return np.maximum(1 + spread * self.random(timeline).standard_normal(timeline.steps), 0.0)

    def _past_start_s(self, timeline: Timeline) -> float:
        return timeline.grid_s - self._memory * timeline.step_s

    def _predicted(self, timeline: Timeline, known: Floats) -> Expected:
        ahead = known[self._memory :]
        if np.isnan(known).all():
            return Expected(str(self.settings.forecast), ahead)
        # The forecast starts after what has been published ahead, or else after the last value.
        end = int(np.flatnonzero(np.isfinite(known))[-1]) + 1
        past = without_gaps(known[:end], self._per_day)
        forecaster = self._forecaster_for(past, timeline)
        whole = np.full(len(known), past[0])
        whole[end - len(past) : end] = past
        if end < len(known):
            whole[end:] = forecaster.predict(past, len(known) - end)
        values = whole[self._memory :]
        if not (self._planner.scenarios and isinstance(self.settings, Price)):
            return Expected(forecaster.name, values)
        quantiles = np.where(np.isnan(ahead), forecaster.quantiles(values), values)
        return Expected(forecaster.name, values, quantiles)

    def _forecaster_for(self, past: Floats, timeline: Timeline) -> Forecaster:
        """It is chosen and trained once a week, and whenever the past has grown by a quarter."""
        size = int(math.log(max(len(past) / self._per_day, 1), 1.25))
        fitted_for = (timeline.grid_s // (7 * DAY_S), size)
        if self._forecaster is None or fitted_for != self._fitted_for:
            wanted, seed = str(self.settings.forecast), self._planner.seed
            self._forecaster = Forecaster(wanted, past, timeline.steps, self._per_day, seed)
            self._fitted_for = fitted_for
        return self._forecaster
