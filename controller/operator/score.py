"""The regulation score of this hour and the last, from the site's own measurements."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from itertools import pairwise

import numpy as np
from pydantic import BaseModel, Field

from controller.markets import pjm
from controller.runtime.history.samples import Sample

HOUR_S = 3600
_LEAST_SAMPLES = 3


class HourScore(BaseModel):
    """By PJM's rule. All but the precision need ten minutes of signal."""

    start: datetime
    minutes: float = Field(description="For which a signal was heard.")
    composite: float | None = None
    correlation: float | None = None
    delay: float | None = None
    precision: float | None = None


class Scorer:
    """Holds one pair of signal and response for each of PJM's 10-s samples."""

    def __init__(self, period_s: float, zone: tzinfo) -> None:
        self._period_s = period_s
        self._zone = zone
        self._pairs: dict[int, tuple[float, float]] = {}

    def add(self, samples: Iterable[Sample]) -> None:
        """A tick's response shows in the measurements of the next."""
        for asked, after in pairwise(samples):
            follows = 0 < after.utc_s - asked.utc_s < max(1.5 * self._period_s, 1.0)
            if follows and asked.signal is not None and asked.regulation_kw > 0:
                others_kw = asked.base_kw + asked.other_services_kw
                response = ((after.storage_kw or 0.0) - others_kw) / asked.regulation_kw
                held_s = max(self._period_s - pjm.SAMPLE_STEP_S, 0.0)
                for slot in range(_slot(asked.utc_s), _slot(asked.utc_s + held_s) + 1):
                    self._pairs.setdefault(slot, (asked.signal, response))

    def forget_before(self, utc_s: float) -> None:
        self._pairs = {slot: pair for slot, pair in self._pairs.items() if slot >= _slot(utc_s)}

    def hour_start_s(self, utc_s: float) -> float:
        moment = datetime.fromtimestamp(utc_s, self._zone)
        return moment.replace(minute=0, second=0, microsecond=0).timestamp()

    def score(self, start_s: float) -> HourScore | None:
        slots = range(_slot(start_s), _slot(start_s + HOUR_S))
        pairs = [self._pairs.get(slot, (np.nan, np.nan)) for slot in slots]
        signal, response = np.array(pairs).T
        heard = int(np.isfinite(signal).sum())
        if not heard:
            return None
        hour = HourScore(
            start=datetime.fromtimestamp(start_s, self._zone),
            minutes=round(heard * pjm.SAMPLE_STEP_S / 60, 1),
        )
        if (whole := pjm.score_recording(signal, response, pjm.SAMPLE_STEP_S)) is not None:
            hour.composite, hour.correlation = whole.composite, whole.correlation
            hour.delay, hour.precision = whole.delay, whole.precision
        elif heard >= _LEAST_SAMPLES and (magnitude := np.nansum(np.abs(signal))):
            hour.precision = max(0.0, float(1 - np.nansum(np.abs(response - signal)) / magnitude))
        return hour


def _slot(utc_s: float) -> int:
    return int(utc_s // pjm.SAMPLE_STEP_S)
