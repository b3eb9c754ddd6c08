"""The day so far in 10-s samples of the site's own measurements, and each hour's score."""

from collections.abc import Iterable
from datetime import datetime
from itertools import pairwise
from math import nan
from typing import NamedTuple, Self

import numpy as np
from pydantic import BaseModel, Field

from controller.markets import pjm
from controller.operator.past import Past
from controller.operator.view import View
from controller.runtime.history.samples import Sample

HOUR_S = 3600
STEP_S = pjm.SAMPLE_STEP_S
_LEAST_SAMPLES = 3


class HourScore(BaseModel):
    """By PJM's rule. All but the precision need ten minutes of signal."""

    start: datetime
    minutes: float = Field(description="For which a signal was heard.")
    composite: float | None = None
    correlation: float | None = None
    delay: float | None = None
    precision: float | None = None


class Slot(NamedTuple):
    sample: Sample
    signal: float
    response: float  # per unit, as the signal, and as the next tick measured it


class Today:
    def __init__(self, view: View) -> None:
        self._view = view
        self._slots: dict[int, Slot] = {}
        self._scores: dict[float, HourScore | None] = {}

    @classmethod
    def recalled(cls, view: View, past: Past) -> Self:
        today = cls(view)
        today.add(past.samples((today._first_s(), view.frame.utc_s), STEP_S, each=2))
        return today

    def merge(self, other: "Today") -> None:
        self._slots |= other._slots
        self._changed()

    def add(self, samples: Iterable[Sample]) -> None:
        period_s, count = self._view.site.period_s, len(self._slots)
        for asked, after in pairwise(samples):
            is_unknown = after.storage_kw is None and any(
                u.setpoint_kw for u in after.units.values()
            )
            if 0 < after.utc_s - asked.utc_s < max(1.5 * period_s, 1.0) and not is_unknown:
                last_s = asked.utc_s + (period_s if period_s > STEP_S else 0.0)
                for index in range(_index(asked.utc_s), _index(last_s) + 1):
                    self._slots.setdefault(index, _slot_of(asked, after, period_s))
        if len(self._slots) != count:
            self._changed()

    @property
    def hour_start_s(self) -> float:
        return self._now().replace(minute=0, second=0, microsecond=0).timestamp()

    @property
    def midnight_s(self) -> float:
        return self._now().replace(hour=0, minute=0, second=0, microsecond=0, fold=0).timestamp()

    def samples(self) -> list[Sample]:
        """Since midnight."""
        first = _index(self.midnight_s)
        return [slot.sample for index, slot in sorted(self._slots.items()) if index >= first]

    def score(self, start_s: float) -> HourScore | None:
        if start_s not in self._scores:
            self._scores[start_s] = self._score(start_s)
        return self._scores[start_s]

    def _score(self, start_s: float) -> HourScore | None:
        slots = map(self._slots.get, range(_index(start_s), _index(start_s + HOUR_S)))
        signal, response = np.array([slot[1:] if slot else (nan, nan) for slot in slots]).T
        if not (heard := int(np.isfinite(signal).sum())):
            return None
        hour = HourScore(
            start=datetime.fromtimestamp(start_s, self._view.zone),
            minutes=round(heard * STEP_S / 60, 1),
        )
        if (whole := pjm.score_recording(signal, response, STEP_S)) is not None:
            for part in ("composite", "correlation", "delay", "precision"):
                setattr(hour, part, round(getattr(whole, part), 4))
        elif heard >= _LEAST_SAMPLES and (magnitude := np.nansum(np.abs(signal))):
            error = float(np.nansum(np.abs(response - signal)) / magnitude)
            hour.precision = round(max(0.0, 1 - error), 4)
        return hour

    def _changed(self) -> None:
        first = _index(self._first_s())
        for index in [index for index in self._slots if index < first]:
            del self._slots[index]
        self._scores.clear()

    def _first_s(self) -> float:
        return min(self.midnight_s, self.hour_start_s - HOUR_S)

    def _now(self) -> datetime:
        return datetime.fromtimestamp(self._view.frame.utc_s, self._view.zone)


def _slot_of(asked: Sample, after: Sample, period_s: float) -> Slot:
    sample = asked._replace(units={})
    if period_s < STEP_S:  # the next tick is not kept, so this one takes its measurements
        sample = sample._replace(storage_kw=after.storage_kw, grid_kw=after.grid_kw)
    if asked.signal is None or asked.regulation_kw <= 0:
        return Slot(sample, nan, nan)
    regulating_kw = (after.storage_kw or 0.0) - asked.base_kw - asked.other_services_kw
    return Slot(sample, asked.signal, regulating_kw / asked.regulation_kw)


def _index(utc_s: float) -> int:
    return int(utc_s // STEP_S)
