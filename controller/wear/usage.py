"""What a unit has been through, in bounded memory. Every wear model reads its answer from this."""

from dataclasses import dataclass, field, replace
from math import floor, sqrt

from controller.wear.rainflow import Cycle, Rainflow
from controller.wear.stress import stress

# Depths and powers are classed by their square root, which resolves the many small ones finely.
DEPTH_CLASSES = 40
POWER_CLASSES = 20.0


@dataclass(slots=True)
class Cycles:
    """The cycles of one class of depth."""

    count: float = 0.0
    travel: float = 0.0  # Σ count × depth
    stressed: float = 0.0  # Σ count × stress

    @property
    def depth(self) -> float:
        return min(self.travel / self.count, 1.0)


@dataclass(slots=True)
class Work:
    """The time spent in one class of AC power, in either direction."""

    hours: float = 0.0
    energy_kwh: float = 0.0

    @property
    def power_kw(self) -> float:
        return self.energy_kwh / self.hours


@dataclass(slots=True)
class Usage:
    hours: float = 0.0
    soc_hours: float = 0.0
    degree_hours: float = 0.0
    soc: float = 0.0  # the latest
    work: dict[int, Work] = field(default_factory=dict)
    closed: dict[int, Cycles] = field(default_factory=dict)
    rainflow: Rainflow = field(default_factory=Rainflow)

    def add_work(self, power_kw: float, rated_kw: float, hours: float) -> None:
        """`power_kw` is a magnitude, and `hours` is above zero."""
        place = floor(POWER_CLASSES * sqrt(power_kw / rated_kw))
        if (work := self.work.get(place)) is None:
            work = self.work[place] = Work()
        work.hours += hours
        work.energy_kwh += power_kw * hours

    def add_cycles(self, cycles: list[Cycle]) -> None:
        """Those that `rainflow` has just closed."""
        for cycle in cycles:
            _tally(self.closed, cycle)

    def cycles(self) -> list[Cycles]:
        """From shallow to deep, with the swings that are still open as half cycles."""
        classes = {place: replace(cycles) for place, cycles in self.closed.items()}
        for cycle in self.rainflow.open_cycles():
            _tally(classes, cycle)
        return [classes[place] for place in sorted(classes)]


def _tally(classes: dict[int, Cycles], cycle: Cycle) -> None:
    place = int(DEPTH_CLASSES * sqrt(cycle.depth))
    if (cycles := classes.get(place)) is None:
        cycles = classes[place] = Cycles()
    cycles.count += cycle.weight
    cycles.travel += cycle.weight * cycle.depth
    cycles.stressed += cycle.weight * stress(cycle.mean, cycle.temperature_c)
