"""The prices at which a stretch of operation is settled."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from controller.site.money import MoneySettings

Array = NDArray[np.float64]
PerStep = Array | float  # one value for each step, or one for all


@dataclass(frozen=True)
class Rate:
    """A price per MWh, or per MW and hour held. It has no gaps."""

    values: PerStep
    source: str  # where it comes from, for the list of assumptions

    @property
    def mean(self) -> float:
        return float(np.mean(self.values)) if np.size(self.values) else 0.0

    def describe(self, unit: str) -> str:
        average = " on average" if np.size(self.values) and np.ptp(self.values) else ""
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
    capacity: Mapping[str, Rate]  # by service
    performance: Rate  # of regulation
    mileage_ratio: float | None  # None: each hour's mileage over `rega_mileage`
    rega_mileage: float
    charges: Mapping[str, Charge] = field(default_factory=dict)

    @classmethod
    def assumed(cls, money: MoneySettings) -> Contract:
        """At the site file's fixed prices. Use `dataclasses.replace` for any that are known."""

        def rate(key: str) -> Rate:
            return Rate(getattr(money, key), f"assumed: money.{key}")

        energy = rate("energy_per_mwh")
        return cls(
            buy=energy,
            sell=energy,
            capacity={
                "regulation": rate("regulation_per_mw_h"),
                "frequency": rate("frequency_per_mw_h"),
            },
            performance=rate("performance_per_mw_h"),
            mileage_ratio=money.mileage_ratio,
            rega_mileage=money.rega_mileage,
        )
