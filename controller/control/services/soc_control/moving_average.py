"""The delayed moving average of Xu et al., equations (9) to (11).

An offset pays back, after a delay, the mean power that regulation and losses drew from the store.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from controller.control.dispatch.room import Room, clamp

if TYPE_CHECKING:
    from controller.site.regulation import RegulationSettings
    from controller.site.storage import UnitSettings

# The past is kept at this many points, whatever the tick period, so checkpoints stay small.
_MARKS = 150
_TICKS, _DRAWN, _RING = 0, 1, 2  # places in the memory


class MovingAverage:
    """The memory is a tick count, the running sum of power drawn, and a ring of its past values."""

    def __init__(
        self, settings: RegulationSettings, units: list[UnitSettings], period_s: float
    ) -> None:
        self._delay_ticks = settings.average_delay_s / period_s
        self._average_ticks = max(settings.average_period_s / period_s, 1.0)
        span_ticks = self._delay_ticks + self._average_ticks
        self._mark_ticks = math.ceil(span_ticks / _MARKS)
        self._ring_size = math.ceil(span_ticks / self._mark_ticks) + 2
        rated_kw = sum(unit.power_kw for unit in units)
        self._discharge_loss = (
            sum(unit.power_kw * (1 / unit.discharge_efficiency - 1) for unit in units) / rated_kw
        )
        self._charge_loss = (
            sum(unit.power_kw * (1 - unit.charge_efficiency) for unit in units) / rated_kw
        )

    def start_memory(self) -> list[float]:
        return [0.0] * (_RING + self._ring_size)

    def request_kw(self, asked_kw: float, room: Room, memory: list[float]) -> float:
        end = memory[_TICKS] - self._delay_ticks
        drawn = self._drawn_by(end, memory) - self._drawn_by(end - self._average_ticks, memory)
        offset_kw = -drawn / self._average_ticks
        output_kw = clamp(asked_kw + offset_kw, sum(room.low_kw), sum(room.high_kw))
        loss_kw = output_kw * (self._discharge_loss if output_kw > 0 else -self._charge_loss)
        self._record(output_kw - offset_kw + loss_kw, memory)
        return asked_kw + offset_kw

    def _record(self, drawn_kw: float, memory: list[float]) -> None:
        memory[_TICKS] += 1
        memory[_DRAWN] += drawn_kw
        mark, since = divmod(int(memory[_TICKS]), self._mark_ticks)
        if since == 0:
            memory[_RING + mark % self._ring_size] = memory[_DRAWN]

    def _drawn_by(self, tick: float, memory: list[float]) -> float:
        """The running sum at a past tick, interpolated between the marks around it."""
        if tick <= 0:
            return 0.0
        mark = int(tick // self._mark_ticks)
        start = mark * self._mark_ticks
        before = memory[_RING + mark % self._ring_size]
        if tick == start:
            return before
        if start + self._mark_ticks <= memory[_TICKS]:
            length, after = float(self._mark_ticks), memory[_RING + (mark + 1) % self._ring_size]
        else:
            length, after = memory[_TICKS] - start, memory[_DRAWN]
        return before + (after - before) * (tick - start) / length
