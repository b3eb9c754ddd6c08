"""The usual split: the batteries follow the filtered request and recentre the supercapacitors."""

import math


class LowPass:
    """A first-order filter. Its memory is its output in kW."""

    def __init__(self, filter_s: float, recentre_s: float, period_s: float) -> None:
        self._gain = -math.expm1(-period_s / filter_s)
        self._recentre_per_h = -math.expm1(-period_s / recentre_s) * 3600 / period_s

    def start_memory(self) -> list[float]:
        return [0.0]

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
        memory[0] += self._gain * (request_kw - memory[0])
        return memory[0] + (usable_kwh / 2 - stored_kwh) * self._recentre_per_h
