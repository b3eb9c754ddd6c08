"""Rainflow counting after ASTM E1049, one sample at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

# Only a swing that shrinks again and again fills the stack. Then its oldest is counted as half.
MOST_REVERSALS = 64


class Cycle(NamedTuple):
    depth: float
    mean: float
    weight: float  # 1 for a whole cycle, 0.5 for a half
    temperature_c: float  # the mean at its two ends


@dataclass(slots=True)
class Rainflow:
    """The reversals that no cycle has closed yet, then the extreme of the swing under way."""

    levels: list[float] = field(default_factory=list)
    temperatures_c: list[float] = field(default_factory=list)

    def add(self, level: float, temperature_c: float, noise: float) -> list[Cycle] | None:
        """Returns the cycles that this sample closes. A turn of `noise` or less is no reversal."""
        levels = self.levels
        last = len(levels) - 1
        if last > 0:
            extreme = levels[last]
            sign = 1.0 if extreme > levels[last - 1] else -1.0
            onward = sign * (level - extreme)
            if onward > 0.0:
                levels[last] = level
                self.temperatures_c[last] = temperature_c
                has_passed = last > 1 and sign * (level - levels[last - 2]) >= 0.0
                return self._close() if has_passed else None
            if onward >= -noise:
                return None
        elif levels and abs(level - levels[0]) <= noise:
            return None
        levels.append(level)
        self.temperatures_c.append(temperature_c)
        return self._close()

    def open_cycles(self) -> Iterator[Cycle]:
        """The half cycles that remain if the series ends here. Counting can go on afterwards."""
        return (self._between(first, 0.5) for first, _ in pairwise(range(len(self.levels))))

    def _close(self) -> list[Cycle] | None:
        levels, closed = self.levels, None
        while len(levels) > 2:
            if abs(levels[-1] - levels[-2]) >= abs(levels[-2] - levels[-3]):
                first = len(levels) - 3
            elif len(levels) > MOST_REVERSALS:
                first = 0
            else:
                break
            closed = closed or []
            closed.append(self._between(first, 1.0 if first else 0.5))
            end = first + 2 if first else 1
            del levels[first:end], self.temperatures_c[first:end]
        return closed

    def _between(self, first: int, weight: float) -> Cycle:
        start, end = self.levels[first : first + 2]
        temperature_c = sum(self.temperatures_c[first : first + 2]) / 2
        return Cycle(abs(end - start), (start + end) / 2, weight, temperature_c)
