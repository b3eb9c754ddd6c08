"""Judging a whole recording against a product's rules.

The controller shares none of this code, so a mistake there cannot excuse itself here.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from controller.markets.frequency.products import ROUNDING_HZ, Product

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

TOLERANCE = 0.05  # of the contracted power
SETTLEMENT_S = 900.0
MOST_UNDER_DELIVERY = 0.05  # of a period's time
SLOPE_RANGE = (0.9, 1.3)
_LEAST_SPREAD = 0.01  # a request that varies less has no slope to speak of
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Period:
    """One settlement period."""

    under_delivery: float  # share of its time
    slope: float | None

    @property
    def passed(self) -> bool:
        slope_holds = self.slope is None or SLOPE_RANGE[0] <= self.slope <= SLOPE_RANGE[1]
        return slope_holds and self.under_delivery < MOST_UNDER_DELIVERY


class Regression:
    """The least-squares line of the response against the request, fed in pieces."""

    def __init__(self) -> None:
        self._sums = np.zeros(5)

    def add(self, request: Array, response: Array) -> None:
        products = request @ request, request @ response
        self._sums += np.array([len(request), request.sum(), response.sum(), *products])

    @property
    def slope(self) -> float | None:
        _, x, y, xx, xy = self._sums / max(self._sums[0], 1)
        return float((xy - x * y) / (xx - x * x)) if xx - x * x >= _LEAST_SPREAD**2 else None


def owed(product: Product, frequency_hz: Array) -> Array:
    """The response that the product asks for, as a share of the contract. NaN stays NaN."""
    points_hz, shares = zip(*product.curve, strict=True)
    share: Array = np.interp(frequency_hz, points_hz, shares)
    if product.deadband_hz:
        share[np.abs(frequency_hz - product.nominal_hz) <= product.deadband_hz + ROUNDING_HZ] = 0.0
    return share


def band_rows(product: Product, period_s: float) -> int:
    """How many earlier samples the band looks back on."""
    return ceil(product.full_response_s / period_s - _ROUNDING)


def band(
    product: Product, request: Array, period_s: float, overfulfilment: float = 1.0
) -> tuple[Array, Array]:
    """The lowest and highest request within the time allowed to answer, widened by the tolerance.

    Before the recording, and in its gaps, the request counts as zero.
    """
    window = band_rows(product, period_s) + 1
    low = _running(np.minimum, np.nan_to_num(request), window)
    high = _running(np.maximum, np.nan_to_num(request), window)
    low[low < 0] *= overfulfilment
    high[high > 0] *= overfulfilment
    low -= TOLERANCE + _ROUNDING
    high += TOLERANCE + _ROUNDING
    return low, high


def slope(request: Array, response: Array) -> float | None:
    line = Regression()
    line.add(request, response)
    return line.slope


def judge_period(request: Array, response: Array, low: Array, high: Array) -> Period | None:
    """None if the frequency is unknown throughout."""
    known = np.isfinite(request)
    if not known.any():
        return None
    short = ((response < low) & (request >= 0)) | ((response > high) & (request <= 0))
    return Period(float(short[known].mean()), slope(request[known], response[known]))


def alert_spans(product: Product, frequency_hz: Array, period_s: float) -> list[tuple[int, int]]:
    """Each alert state's first sample, and the first one after it.

    It ends when the deviation is back at the lowest of the thresholds.
    """
    if not product.alert:
        return []
    deviation_hz = np.abs(frequency_hz - product.nominal_hz) - ROUNDING_HZ
    starts, ends = _stretches(deviation_hz > min(product.alert)[0])
    begins = ends.copy()
    for threshold_hz, lasting_s in product.alert:
        firsts, afters = _stretches(deviation_hz > threshold_hz)
        due = firsts + ceil(lasting_s / period_s - _ROUNDING)
        due = due[due < afters]
        np.minimum.at(begins, np.searchsorted(starts, due, side="right") - 1, due)
    return [(int(a), int(b)) for a, b in zip(begins, ends, strict=True) if a < b]


def longest_stretch(mask: Mask) -> int:
    firsts, afters = _stretches(mask)
    return int((afters - firsts).max(initial=0))


def _stretches(mask: Mask) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _running(extreme: np.ufunc, values: Array, window: int) -> Array:
    """The extreme of each value and the `window - 1` before it, by doubling the reach."""
    reach = 1
    while reach < window:
        shift = min(reach, window - reach)
        values[shift:] = extreme(values[shift:], values[:-shift])
        values[:shift] = extreme(values[:shift], 0.0)
        reach += shift
    return values
