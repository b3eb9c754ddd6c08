"""Monte Carlo scenarios from quantiles, and their reduction."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from controller.planning.forecasts.forecaster import LEVELS
from controller.series.arrays import Floats, Ints


def draw(quantiles: Floats, count: int, correlation: float, random: np.random.Generator) -> Floats:
    """`count` paths. `correlation` joins neighbouring steps, through a Gaussian copula."""
    normal = random.standard_normal((count, quantiles.shape[1]))
    fresh = np.sqrt(1 - correlation**2)
    for step in range(1, normal.shape[1]):
        normal[:, step] = correlation * normal[:, step - 1] + fresh * normal[:, step]
    knots = ndtri(LEVELS)
    return np.array([np.interp(z, knots, q) for z, q in zip(normal.T, quantiles.T, strict=True)]).T


def reduce(paths: Floats, keep: int) -> tuple[Ints, Floats]:
    """Fast forward selection: which paths to keep, and the weight that each inherits."""
    count = len(paths)
    if keep >= count:
        return np.arange(count), np.full(count, 1 / count)
    distances = cdist(paths, paths)
    kept: list[int] = []
    to_kept = np.full(count, np.inf)
    for _ in range(keep):
        remaining = np.minimum(distances, to_kept).sum(axis=1)
        remaining[kept] = np.inf
        kept.append(int(remaining.argmin()))
        to_kept = np.minimum(to_kept, distances[kept[-1]])
    heirs = distances[kept].argmin(axis=0)
    return np.array(kept), np.bincount(heirs, minlength=keep) / count
