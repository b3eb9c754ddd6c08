"""A feed's file, which another program may replace at any time."""

import math
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from controller.errors import InputError
from controller.series.arrays import Floats
from controller.series.reader import Series, read_series
from controller.series.source import Kind, SeriesSource
from controller.site.tariff import Feed


class FeedFile:
    def __init__(self, key: str, settings: Feed, kind: Kind, zone: ZoneInfo) -> None:
        self._key, self._settings, self._kind, self._zone = key, settings, kind, zone
        self._source = SeriesSource(**{k: getattr(settings, k) for k in SeriesSource.model_fields})
        self._stamp: object = None
        self._series: Series | None = None
        self._start_s = 0.0
        self.notes: tuple[str, ...] = ()

    def refresh(self) -> None:
        """Reads the file if it has changed. A bad one raises, unless a good one came before."""
        stamp = self._stamp_now()
        if self._series is not None and stamp == self._stamp:
            return
        try:
            series = read_series(self._source, self._kind, zone=self._zone.key)
            self._start_s = self._placed_s(series)
        except InputError as error:
            if self._series is None:
                raise InputError(f"{self._key}: {error}") from None
            self.notes = (f"The file's last good content stays in use. {error}",)
        else:
            self._series = replace(series, values=series.values * self._settings.scale)
            self.notes = series.notes
        self._stamp = stamp

    def values(
        self, start_s: float, step_s: float, count: int, until_s: float = math.inf
    ) -> Floats:
        """Means over steps; NaN where the file has none. Samples that end after `until_s` hide."""
        assert self._series is not None
        series, offset_s = self._series, start_s - self._start_s
        first = math.floor(offset_s / series.step_s)
        samples = np.arange(first, math.ceil((offset_s + count * step_s) / series.step_s) + 1)
        is_seen = self._start_s + (samples + 1) * series.step_s <= until_s + 1e-3
        if not self._settings.repeat:
            is_seen &= (samples >= 0) & (samples < len(series.values))
        window = np.where(is_seen, series.values[samples % len(series.values)], np.nan)
        offset_s -= first * series.step_s
        return replace(series, values=window).resampled(step_s, offset_s, count)

    def describe(self) -> str:
        assert self._series is not None
        ends = np.array([self._start_s, self._start_s + self._series.duration_s])
        first, last = (str(end).replace("T", " ") for end in ends.astype("M8[s]").astype("M8[m]"))
        return f"{self._source.file} runs from {first} to {last} UTC"

    def _placed_s(self, series: Series) -> float:
        start = self._settings.starts or series.start
        if start is None:
            raise InputError(
                f"{self._source.file}: it has no dates. Say when its first row applies, "
                "as in starts: 2025-04-03."
            )
        return start.replace(tzinfo=start.tzinfo or self._zone).timestamp()

    def _stamp_now(self) -> object:
        path = self._source.file
        try:
            found = [file.stat() for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
        except OSError:
            return None
        return [(stat.st_ino, stat.st_mtime_ns, stat.st_size) for stat in found]
