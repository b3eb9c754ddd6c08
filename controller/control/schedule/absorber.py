"""Absorbing forecast error in supercapacitors: the lower layer of Ju et al. (2018).

The paper minimises the squared deviations of grid and battery from the plan, and of the
supercapacitor from half full. With nothing known of the error to come, the optimum of that
problem passes on a power in proportion to the energy that the supercapacitor has given. So it
takes every sudden error whole, lets a lasting one fade over to the grid, and recentres by itself.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp

if TYPE_CHECKING:
    from controller.site.schema import Site

_LEAST_PERIODS = 4  # a shorter time constant would overshoot
_BLIND = ("participation", "master-slave")  # these treat a supercapacitor as any other unit


def absorbing_units(site: Site) -> list[str]:
    """None where a market judges the storage's power, since absorbed error would be its error."""
    names = [name for name, unit in site.storage.items() if unit.is_supercapacitor]
    is_judged = site.planning.baseline or any(service for _, service in site.services)
    if is_judged or not (site.meter and site.schedule.absorb) or site.dispatch.method in _BLIND:
        return []
    return names if len(names) < len(site.storage) else []


class Absorber:
    def __init__(self, site: Site) -> None:
        self._per_h = 3600 / max(site.schedule.absorb, _LEAST_PERIODS * site.period_s)
        self._units = [
            (index, unit.energy_kwh, (unit.soc_min + unit.soc_max) / 2)
            for index, unit in enumerate(site.storage.values())
            if unit.is_supercapacitor
        ]

    def take_kw(self, error_kw: float, room: Room) -> float:
        """Their power when the load is `error_kw` above the plan. It is entered into `room`."""
        low_kw = high_kw = given_kwh = 0.0
        for index, energy_kwh, middle in self._units:
            if room.low_kw[index] < room.high_kw[index]:
                given_kwh += (middle - room.soc[index]) * energy_kwh
            low_kw += room.low_kw[index]
            high_kw += room.high_kw[index]
        room.supercap_kw = clamp(error_kw - given_kwh * self._per_h, low_kw, high_kw)
        return room.supercap_kw
