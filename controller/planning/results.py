"""Numbers on their way out of the solver."""

import numpy as np
from numpy.typing import ArrayLike

from controller.series.arrays import Floats


def tidy(values: ArrayLike, digits: int = 6) -> list[float]:
    """Without the solver's noise, and without negative zeros."""
    listed: list[float] = (np.round(np.asarray(values, dtype=float), digits) + 0.0).tolist()
    return listed


def tail_mean(costs: Floats, weights: Floats, confidence: float) -> float:
    """CVaR: the mean of the dearest outcomes, which together weigh 1 - `confidence`."""
    order = np.argsort(-costs)
    tail = np.diff(np.minimum(np.cumsum(weights[order]), 1 - confidence), prepend=0.0)
    return float(tail @ costs[order] / tail.sum())
