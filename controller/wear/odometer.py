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
        self._rated_kw = float(unit.power_kw)
        self._in_per_kwh = unit.charge_efficiency / unit.energy_kwh
        self._out_per_kwh = 1 / (unit.discharge_efficiency * unit.energy_kwh)
        self._noise = unit.wear.smallest_cycle
        self._assumed_c = float(unit.wear.assumed_c)

    def count(
        self, usage: Usage, power_kw: float, soc: float, cell_c: float | None, elapsed_s: float
    ) -> None:
        """`power_kw` has held for `elapsed_s`, and `soc` is the estimate at its end."""
        if elapsed_s <= 0.0:
            return
        hours = elapsed_s / 3600.0
        if cell_c is None or not _COLDEST_C < cell_c < _HOTTEST_C:
            cell_c = self._assumed_c
        is_first = usage.hours == 0.0
        level = usage.soc
        if power_kw != 0.0:
            if power_kw > 0.0:
                moved = power_kw * hours * self._out_per_kwh
                level -= moved
            else:
                power_kw = -power_kw
                moved = power_kw * hours * self._in_per_kwh
                level += moved
            lean = _LEAN * moved
            level += (soc - level) * lean if lean < 1.0 else soc - level
            usage.add_work(power_kw, self._rated_kw, hours)
        if is_first:
            level = soc
        elif level - soc > _WIDEST_GAP:
            level = soc + _WIDEST_GAP
        elif soc - level > _WIDEST_GAP:
            level = soc - _WIDEST_GAP
        level = 0.0 if level < 0.0 else 1.0 if level > 1.0 else level

        if level != usage.soc or is_first:
            usage.soc = level
            if cycles := usage.rainflow.add(level, cell_c, self._noise):
                usage.add_cycles(cycles)
        usage.hours += hours
        usage.soc_hours += level * hours
        usage.degree_hours += cell_c * hours
