"""Counting a live unit's usage, tick by tick."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.wear.usage import Usage

if TYPE_CHECKING:
    from controller.site.storage import UnitSettings

# The SoC that is counted follows the power, and leans toward the reported one only as energy
# moves. So a BMS that flickers between two whole percents adds no cycles.
_LEAN = 5.0  # the share of the gap that is closed, per unit of SoC moved
_WIDEST_GAP = 0.02
_COLDEST_C, _HOTTEST_C = -50.0, 100.0  # beyond these, the sensor is broken


class Odometer:
    __slots__ = ("_assumed_c", "_in_per_kwh", "_noise", "_out_per_kwh", "_rated_kw")

    def __init__(self, unit: UnitSettings) -> None:
        self._rated_kw = unit.power_kw
        self._in_per_kwh = unit.charge_efficiency / unit.energy_kwh
        self._out_per_kwh = 1 / (unit.discharge_efficiency * unit.energy_kwh)
        self._noise = unit.wear.smallest_cycle
        self._assumed_c = unit.wear.assumed_c

    def count(
        self, usage: Usage, power_kw: float, soc: float, cell_c: float | None, elapsed_s: float
    ) -> None:
        """`power_kw` has held for `elapsed_s`, and `soc` is the estimate at its end."""
        if elapsed_s <= 0:
            return
        hours = elapsed_s / 3600
        if cell_c is None or not _COLDEST_C < cell_c < _HOTTEST_C:
            cell_c = self._assumed_c
        level = usage.soc if usage.hours else soc
        if power_kw and usage.hours:
            moved = power_kw * hours * (self._out_per_kwh if power_kw > 0 else self._in_per_kwh)
            level -= moved
            lean = _LEAN * abs(moved)
            level += (soc - level) * (lean if lean < 1 else 1.0)
        if not -_WIDEST_GAP <= level - soc <= _WIDEST_GAP:
            level = soc + (_WIDEST_GAP if level > soc else -_WIDEST_GAP)
        level = 0.0 if level < 0 else 1.0 if level > 1 else level

        if power_kw:
            usage.add_work(abs(power_kw), self._rated_kw, hours)
        if level != usage.soc or not usage.hours:
            usage.soc = level
            usage.add_soc(level, cell_c, self._noise)
        usage.hours += hours
        usage.soc_hours += level * hours
        usage.degree_hours += cell_c * hours
