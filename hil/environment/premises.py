"""What lies behind the meter besides the storage: load, sun and wind."""

from array import array

import numpy as np
import pandas as pd

from controller.series.arrays import Floats
from controller.site.planning import LOAD, generation_feed
from hil.devices.base import Surroundings
from hil.devices.inverter import Inverter
from hil.scenario.feeds import links_of
from hil.scenario.loading import Setup


class Premises:
    def __init__(self, setup: Setup, surroundings: Surroundings) -> None:
        site, values, links = setup.site, setup.traces.values, links_of(setup.site)
        self.inverters: dict[str, Inverter] = {}  # by device name
        self._period_s = site.period_s
        load_kw = values.get("load", values.get(LOAD))
        self._load_kw = None if load_kw is None else _filled(load_kw)
        linked = {link.trace for link in links.values()}
        plants_kw = [_filled(values[n]) for n in ("pv", "wind") if n in values and n not in linked]
        for name, plant in site.generation.items():
            trace, share = links[feed := generation_feed(name)]
            available_kw = _filled(values[trace] * share if trace in values else values[feed])
            if device := setup.installation.devices.get(f"{name}.inverter"):
                assert plant.rated_kw
                available_kw = np.minimum(available_kw, plant.rated_kw)
                self.inverters[device.name] = Inverter(
                    device.profile, surroundings, plant.rated_kw, array("d", available_kw)
                )
            plants_kw.append(available_kw)
        self._available_kw = np.sum(plants_kw, axis=0) if plants_kw else None
        net_kw = np.zeros(setup.traces.ticks)
        net_kw += 0.0 if self._load_kw is None else self._load_kw
        net_kw -= 0.0 if self._available_kw is None else self._available_kw
        self.net_load_kw = array("d", net_kw)  # before anything is curtailed
        self.most_kw = float(np.abs(net_kw).max()) + sum(float(kw.max()) for kw in plants_kw)

    def curtailed_kw(self, ticks: int) -> Floats:
        curtailed_kw = np.zeros(ticks)
        for inverter in self.inverters.values():
            curtailed_kw += np.array(inverter.withheld_kws[:ticks]) / self._period_s
        return curtailed_kw

    def columns(self, ticks: int) -> dict[str, Floats]:
        columns = {}
        if self._load_kw is not None:
            columns["load_kw"] = self._load_kw[:ticks]
        if self._available_kw is not None:
            columns["generation_kw"] = self._available_kw[:ticks] - self.curtailed_kw(ticks)
        if self.inverters:
            columns["curtailed_kw"] = self.curtailed_kw(ticks)
        return columns


def _filled(power_kw: Floats) -> Floats:
    """The plant cannot have a gap, so the last value holds through one."""
    return np.asarray(pd.Series(power_kw).ffill().bfill().fillna(0.0), dtype=np.float64)
