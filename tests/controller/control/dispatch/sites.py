"""Small sites and rooms for the dispatch's tests."""

from controller.control.dispatch import Room, make_dispatcher
from controller.site.dispatch import DispatchSettings
from controller.site.storage import UnitSettings


def unit(kind="lithium", power_kw=100, energy_kwh=100, **more):
    return UnitSettings(kind=kind, power_kw=power_kw, energy_kwh=energy_kwh, **more)


class Site:
    """A dispatcher over lossless stores, half full and free to use their ratings."""

    def __init__(self, units, period_s=2.0, timer=lambda: 0, **settings):
        self.units, self.period_s = units, period_s
        named = {f"unit{place}": one for place, one in enumerate(units)}
        self.dispatcher = make_dispatcher(
            named, DispatchSettings(**settings), period_s, timer=timer
        )
        self.memory = self.dispatcher.start_memory()
        self.room = Room(len(units))
        for place, one in enumerate(units):
            self.bound(place, -one.power_kw, one.power_kw)

    def bound(self, place, low_kw, high_kw):
        self.room.low_kw[place], self.room.high_kw[place] = low_kw, high_kw

    def share(self, request_kw):
        return self.dispatcher.share(request_kw, self.room, self.memory)

    def run(self, requests_kw):
        """One tick per request, with each SoC following its unit's power. Returns the setpoints."""
        rows = []
        for request_kw in requests_kw:
            self._bound_by_energy()
            rows.append(self.share(request_kw))
            for place, (one, power_kw) in enumerate(zip(self.units, rows[-1], strict=True)):
                self.room.previous_kw[place] = power_kw
                self.room.soc[place] -= power_kw * self.period_s / 3600 / one.energy_kwh
        return rows

    def _bound_by_energy(self):
        for place, (one, soc) in enumerate(zip(self.units, self.room.soc, strict=True)):
            whole_kw = one.energy_kwh * 3600 / self.period_s
            low_kw = -min(one.power_kw, max(one.soc_max - soc, 0) * whole_kw)
            self.bound(place, low_kw, min(one.power_kw, max(soc - one.soc_min, 0) * whole_kw))
