"""The exact optimum of a dispatch QP, in O(n log n) and without iterating."""

import numpy as np

from controller.control.dispatch.qp import Qp, Vector


def fill(total: float, widths: Vector, floors: Vector, capacities: Vector) -> Vector:
    """Pour `total` into connected vessels, and return what each holds.

    At the common level a vessel holds width·(level − floor), between zero and its capacity. The
    sum is piecewise linear in the level, with a corner at each floor and each brim.
    """
    corners = np.concatenate((floors, floors + capacities / widths))
    order = corners.argsort()
    corners = corners[order]
    open_widths = np.concatenate((widths, -widths))[order].cumsum()
    held = (open_widths[:-1] * (corners[1:] - corners[:-1])).cumsum()
    below = int(held.searchsorted(total))
    if below == len(held):
        return capacities.copy()
    start = held[below - 1] if below else 0.0
    part = (total - start) / (held[below] - start) if held[below] > start else 0.0
    level: float = corners[below] + part * (corners[below + 1] - corners[below])
    return np.minimum(np.maximum(widths * (level - floors), 0.0), capacities)


class WaterFilling:
    """The level is the marginal cost that free units share."""

    def __init__(self, qp: Qp) -> None:
        self._qp = qp
        self._widths = 1 / qp.curvature

    def solve(self) -> Vector:
        qp = self._qp
        lower = qp.lower[:-1]
        floors = qp.linear + qp.curvature * lower
        return lower + fill(qp.upper[-1] - lower.sum(), self._widths, floors, qp.upper[:-1] - lower)
