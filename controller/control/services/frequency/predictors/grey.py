"""The grey model GM(1,1) on the SoC that there would be without trades (Xu et al., 2014)."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import exp, expm1
from statistics import linear_regression

from controller.control.services.frequency.predictors import SAMPLE_S, BasePredictor, Memory

_OFFSET_S = 36_000.0  # the model needs positive data; this is 10 MWh for 1 MW
_LEAST_SAMPLES = 3


class Predictor(BasePredictor):
    """Looks as far back as ahead, which the paper found best."""

    def __init__(self, horizon_s: float) -> None:
        super().__init__(horizon_s)
        self._samples = max(_LEAST_SAMPLES, round(horizon_s / SAMPLE_S))
        self._offset_s = max(_OFFSET_S, 2 * horizon_s)

    def learn(self, memory: Memory, utc_s: float, drawn: float) -> None:
        memory.recent.append(round(drawn, 5))
        del memory.recent[: -self._samples]

    def drawn_s(self, memory: Memory, utc_s: float) -> float:
        drawn = [0.0] * (self._samples - len(memory.recent)) + memory.recent
        first_s = self._offset_s + sum(drawn) * SAMPLE_S
        stored_s = list(accumulate((-each * SAMPLE_S for each in drawn), initial=first_s))
        a, b = fit(stored_s)
        return self._offset_s - value(first_s, a, b, self._samples + self.horizon_s / SAMPLE_S)


def fit(values: Sequence[float]) -> tuple[float, float]:
    """The coefficients a and b, for four or more positive values."""
    backgrounds = [(earlier + later) / 2 for earlier, later in pairwise(accumulate(values))]
    slope, intercept = linear_regression(backgrounds, values[1:])
    return -slope, intercept


def value(first: float, a: float, b: float, steps: float) -> float:
    """The model, `steps` after the first value. Unlike the textbook's form, it holds at a = 0."""
    return (b - a * first) * (expm1(a) / a if a else 1.0) * exp(-a * steps)
