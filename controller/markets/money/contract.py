"""The prices at which a stretch of operation is settled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
PerStep = Array | float  # one value for each step, or one for all


@dataclass(frozen=True)
class Rate:
    """A price per MWh, or per MW and hour held. It has no gaps."""

    values: PerStep
    source: str  # where it comes from, for the list of assumptions

    @property
    def mean(self) -> float:
        return float(np.mean(self.values))

    def describe(self, unit: str) -> str:
        average = " on average" if np.ptp(self.values) else ""
        return f"{self.mean:,.2f} per {unit}{average} ({self.source})"


@dataclass(frozen=True)
class Charge:
    """A part of the bill besides energy, such as a demand charge."""

    cost: Callable[[Array], float]  # of the grid power; this stretch's share, if billed for longer
    basis: str


@dataclass(frozen=True)
class Contract:
    buy: Rate
    sell: Rate
    services: Mapping[str, Rate]  # of capacity; for balancing, of energy
    performance: Rate  # of regulation
    mileage_ratio: float | None  # None: each hour's mileage over `rega_mileage`
    rega_mileage: float
    charges: Mapping[str, Charge] = field(default_factory=dict)
    import_limit_kw: float = inf
    export_limit_kw: float = inf
    can_curtail: bool = False
