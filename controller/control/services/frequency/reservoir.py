"""The units in service, seen as one store."""

from __future__ import annotations

from math import isnan
from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp
from controller.control.state import UNIT_RUNNING, State
from controller.markets.frequency.products import Product

if TYPE_CHECKING:
    from controller.site.schema import Site


class Reservoir:
    """Energies count from the lower SoC limits. `measure` overwrites them in each tick."""

    def __init__(self, site: Site, product: Product, target_soc: float | None) -> None:
        self._units = units = list(site.storage.values())
        self._product = product
        self._target_soc = target_soc
        whole_kwh = sum(unit.energy_kwh for unit in units)
        self._charge_efficiency = sum(u.charge_efficiency * u.energy_kwh for u in units) / whole_kwh
        self._discharge_efficiency = (
            sum(u.discharge_efficiency * u.energy_kwh for u in units) / whole_kwh
        )
        self.stored_kwh = self.usable_kwh = self.rated_kw = 0.0

    def measure(self, state: State, room: Room) -> None:
        stored_kwh = usable_kwh = rated_kw = 0.0
        for unit, own, soc in zip(self._units, state.units, room.soc, strict=True):
            if own.phase is UNIT_RUNNING:
                stored_kwh += (soc - unit.soc_min) * unit.energy_kwh
                usable_kwh += unit.usable_kwh
                rated_kw += unit.power_kw
        self.stored_kwh, self.usable_kwh, self.rated_kw = stored_kwh, usable_kwh, rated_kw

    def surplus_kwh(self, state: State, room: Room, capacity_kw: float) -> float:
        """The energy above the target: the site file's, a schedule's, or the corridor's middle."""
        low_kwh, high_kwh = self._product.corridor_kwh(capacity_kw, self.usable_kwh)
        middle = clamp((low_kwh + high_kwh) / 2 / self.usable_kwh, 0.0, 1.0)
        target_kwh = 0.0
        for unit, own, scheduled in zip(self._units, state.units, room.scheduled_soc, strict=True):
            if own.phase is UNIT_RUNNING:
                soc = scheduled if self._target_soc is None else self._target_soc
                if isnan(soc):
                    soc = unit.soc_min + middle * (unit.soc_max - unit.soc_min)
                target_kwh += (soc - unit.soc_min) * unit.energy_kwh
        return self.stored_kwh - target_kwh

    def drawn(self, delivered: float) -> float:
        """What leaves the store when this power or energy is delivered, losses included."""
        if delivered > 0:
            return delivered / self._discharge_efficiency
        return delivered * self._charge_efficiency
