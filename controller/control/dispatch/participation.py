"""Participation factors: every unit works at the same share of its rating."""

from controller.control.dispatch.fleet import Fleet
from controller.control.dispatch.qp import Vector
from controller.control.dispatch.water_filling import fill


class Participation(Fleet):
    """What a unit at its limit cannot do goes to the others, again by rating."""

    def _spread(self, amount_kw: float, free_kw: Vector, discharging: bool) -> Vector:
        return fill(amount_kw, self._rated_kw, self._zeros, free_kw)
