"""The split QP: the batteries hold still for as long as the supercapacitors can carry the rest."""

import math

import numpy as np

from controller.control.dispatch.qp import SLIVER, Qp
from controller.control.dispatch.room import clamp
from controller.control.dispatch.solving import Solving

# The request's recent highest and lowest values are forgotten with this time constant.
SWING_MEMORY_S = 120.0
# The price of a move is at most this many times the swing between them.
SWING_FACTOR = 3.0
# Just enough weight on squared moves to make the optimum unique.
_MOVE_CURVATURE = 0.02


class Horizon:
    """Chooses one battery move, then holds the batteries and the request for the horizon.

        minimise  price·|move| + ½·miss²

    `miss` is how far from half full the supercapacitors end, divided by the horizon to make it a
    power. A cost on |move| is mileage itself, and leaves the batteries exactly still while
    |miss| <= price. At the full price that means: while the supercapacitors end within their
    limits. As the request calms down the price falls to zero, which recentres them.

    The variables are the rise (>= 0), the fall (<= 0) and the miss, per unit of the
    supercapacitors' rating. The memory is the request's recent highest and lowest value in kW.
    """

    def __init__(
        self, horizon_s: float, rated_kw: float, period_s: float, solving: Solving
    ) -> None:
        self._per_h = 3600 / max(horizon_s, 2 * period_s)  # a shorter one would overshoot
        self._base_kw = rated_kw
        self._keep = math.exp(-period_s / SWING_MEMORY_S)
        qp = Qp(np.array([_MOVE_CURVATURE, _MOVE_CURVATURE, 1.0]))
        # Single values are written through a memoryview in half the time.
        self._linear, self._lower, self._upper = (
            a.data.cast("B").cast("d") for a in (qp.linear, qp.lower, qp.upper)
        )
        self._solve = solving.prepare(qp)

    def start_memory(self) -> list[float]:
        return [0.0, 0.0]

    def battery_kw(
        self,
        request_kw: float,
        previous_kw: float,
        low_kw: float,
        high_kw: float,
        stored_kwh: float,
        usable_kwh: float,
        memory: list[float],
    ) -> float:
        base_kw = self._base_kw
        swing_kw = self._swing_kw(request_kw, memory)
        if high_kw - low_kw <= SLIVER * base_kw:
            return low_kw
        price = clamp(SWING_FACTOR * swing_kw, 0.0, usable_kwh / 2.0 * self._per_h) / base_kw
        centring_kw = request_kw + (usable_kwh / 2.0 - stored_kwh) * self._per_h
        self._linear[0], self._linear[1] = price, -price
        self._set_bounds(
            (low_kw - previous_kw) / base_kw,
            (high_kw - previous_kw) / base_kw,
            (centring_kw - previous_kw) / base_kw,
        )
        rise, fall, _ = self._solve().tolist()
        return previous_kw + float(rise + fall) * base_kw

    def _set_bounds(self, least_move: float, most_move: float, centring_move: float) -> None:
        """The centring move would leave no miss, so move + miss = centring move."""
        lower, upper = self._lower, self._upper
        lower[0] = least_move if least_move > 0.0 else 0.0
        upper[0] = most_move if most_move > SLIVER else SLIVER
        lower[1] = least_move if least_move < -SLIVER else -SLIVER
        upper[1] = most_move if most_move < 0.0 else 0.0
        # The miss is free: these bounds lie beyond any value that it can take.
        lower[2], upper[2] = centring_move - most_move - 1.0, centring_move - least_move + 1.0
        lower[3] = upper[3] = centring_move

    def _swing_kw(self, request_kw: float, memory: list[float]) -> float:
        above_kw, below_kw = memory[0] - request_kw, request_kw - memory[1]
        memory[0] = request_kw + self._keep * above_kw if above_kw > 0.0 else request_kw
        memory[1] = request_kw - self._keep * below_kw if below_kw > 0.0 else request_kw
        return memory[0] - memory[1]
