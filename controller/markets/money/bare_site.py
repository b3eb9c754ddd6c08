"""What a site would do without its storage, and what storing its surplus gains."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from controller.markets.money.contract import Array, PerStep


@dataclass(frozen=True)
class BareSite:
    """The yardstick of a plan's savings and of a settlement alike."""

    cost: Callable[[Array], Array]  # of each step's grid power
    net_load_kw: Array  # load less available generation
    curtailable_kw: PerStep
    import_limit_kw: float
    export_limit_kw: float

    def grid_kw(self, more_load_kw: PerStep = 0.0) -> Array:
        """Generation is still curtailed for the export limit, and where that pays."""
        net_load_kw = self.net_load_kw + more_load_kw
        if not np.any(self.curtailable_kw):
            return net_load_kw
        most_kw = net_load_kw + self.curtailable_kw
        least_kw = np.clip(-self.export_limit_kw, net_load_kw, most_kw)
        most_kw = np.clip(self.import_limit_kw, least_kw, most_kw)
        choices = np.array([least_kw, np.clip(0.0, least_kw, most_kw), most_kw])
        return np.asarray(choices[self.cost(choices).argmin(axis=0), np.arange(len(least_kw))])

    def self_consumption(self, base_kw: PerStep, buy_per_kw: PerStep) -> float:
        """Stored surplus at the buy price, less what its export would have earned."""
        stored_kw = np.maximum(np.minimum(-base_kw, -self.net_load_kw), 0.0)
        forgone = self.cost(self.grid_kw(stored_kw)) - self.cost(self.grid_kw())
        return float(np.maximum(buy_per_kw * stored_kw - forgone, 0.0).sum())
