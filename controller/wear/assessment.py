"""What a unit's usage has worn out, by its own model and by the others."""

from dataclasses import dataclass
from math import inf

from controller.site.storage import UnitSettings
from controller.wear.model import WearModel
from controller.wear.models.ju import Ju
from controller.wear.models.throughput import Throughput
from controller.wear.models.xu import Xu
from controller.wear.throughput import YEAR_S
from controller.wear.usage import Usage

# Xu's and Ju's models say nothing about a flow battery or a supercapacitor.
_SECOND_OPINIONS: dict[str, tuple[WearModel, ...]] = {"lithium": (Throughput(), Xu(), Ju())}


@dataclass(frozen=True)
class Wear:
    life_used: float  # at 1 the store is replaced
    by_cycling: float  # the parts of that
    by_age: float
    health: float  # the capacity left, as a share, if the store was new when counting began
    cost: float
    life_years: float  # of a new store at this duty


def wear_of(unit: UnitSettings, usage: Usage, model: WearModel | None = None) -> Wear:
    model = model or unit.wear
    by_cycling, by_age = model.cycle_wear(unit, usage), model.calendar_wear(usage)
    life_used = by_cycling + by_age
    return Wear(
        life_used=life_used,
        by_cycling=by_cycling,
        by_age=by_age,
        health=max(model.health(life_used), 0.0),
        cost=life_used * model.life_price(unit),
        life_years=usage.hours * 3600 / YEAR_S / life_used if life_used > 0 else inf,
    )


def models_to_compare(unit: UnitSettings) -> dict[str, WearModel]:
    """By name, with the unit's own first."""
    others = _SECOND_OPINIONS.get(unit.kind, (Throughput(),))
    return {unit.wear.model: unit.wear} | {m.model: m for m in others if m.model != unit.wear.model}
