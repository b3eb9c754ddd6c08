"""Checking a reported SoC against integrated power."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.journal import Journal
from controller.control.state import SocState

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

_JUMP = 0.015  # just above the whole percents that many BMSs report
_DRIFT = 0.08
_DRIFT_LEAK = 4.0  # per unit of SoC moved, so that a capacity 20 % off is no alarm
_DRIFT_MEMORY_S = 3600.0


class SocCheck:
    __slots__ = ("_charge_efficiency", "_discharge_efficiency", "_name", "_per_kws", "_rated_kw")

    def __init__(self, name: str, unit: UnitSettings) -> None:
        self._name = name
        self._per_kws = 1 / (3600 * unit.energy_kwh)
        self._rated_kw = unit.power_kw
        self._charge_efficiency = unit.charge_efficiency
        self._discharge_efficiency = unit.discharge_efficiency

    def integrate(self, soc: SocState, power_kw: float, elapsed_s: float) -> None:
        moved = power_kw * elapsed_s * self._per_kws
        soc.high -= moved
        if moved > 0.0:
            soc.low -= moved / self._discharge_efficiency
        else:
            soc.low -= moved * self._charge_efficiency
            moved = -moved
        if not soc.doubted:
            soc.slack += moved  # a report may be a little older than the power
            leak = _DRIFT_LEAK * moved + elapsed_s / _DRIFT_MEMORY_S
            soc.drift *= 1.0 - leak if leak < 1.0 else 0.0

    def allow_for_unknown_power(self, soc: SocState, elapsed_s: float) -> None:
        soc.slack += self._rated_kw * elapsed_s * self._per_kws

    def take_report(self, soc: SocState, reported: float, journal: Journal) -> None:
        first, soc.reported = soc.reported is None, reported
        tolerance = (_JUMP / 2 if soc.doubted else _JUMP) + soc.slack
        agrees = soc.low - tolerance <= reported <= soc.high + tolerance
        if soc.doubted and not first:
            if not agrees:
                return
        elif not first:
            expected = (soc.low + soc.high) / 2.0
            if agrees:
                soc.drift += reported - expected if soc.slack < _JUMP else 0.0
                if abs(soc.drift) < _DRIFT:
                    soc.low = soc.high = reported
                    soc.slack = 0.0
                    return
                soc.low = soc.high = expected = reported - soc.drift
            soc.doubted, soc.drift = True, 0.0
            journal.alarm(
                self._name,
                "soc-jump",
                f"SoC reads {reported:.1%}, but integrated power gives {expected:.1%}. "
                "Each limit is kept by the more cautious of the two.",
            )
            return
        soc.low = soc.high = reported
        soc.slack, soc.doubted = 0.0, False
        journal.clear(self._name, "soc-jump", f"The reported SoC of {reported:.1%} is used again.")
