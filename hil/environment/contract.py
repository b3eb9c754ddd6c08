"""The frequency contract, as the grid operator sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.markets.frequency.delivery import owed
from controller.site.frequency import FrequencySettings
from hil.environment.market import Market

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Contract:
    settings: FrequencySettings
    capacity_kw: Array  # one a tick

    @classmethod
    def of(cls, settings: FrequencySettings, market: Market, utc_s: Array) -> "Contract":
        """A site that bids owes only what the market has accepted."""
        if settings.bidding:
            return cls(settings, market.accepted_kw("frequency", utc_s))
        return cls(settings, np.broadcast_to(float(settings.capacity_kw), len(utc_s)))

    def request_kw(self, frequency_hz: Array) -> Array:
        """NaN where a contract meets a gap in the trace."""
        request_kw = owed(self.settings.rules, frequency_hz) * self.capacity_kw
        request_kw[self.capacity_kw == 0] = 0.0
        return request_kw
