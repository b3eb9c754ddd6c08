"""The `money` section of the summary."""

from dataclasses import asdict
from typing import Any

from controller.markets.money.investment import Asset, appraise
from controller.wear.assessment import models_to_compare
from controller.wear.throughput import YEAR_S
from hil.results.books import Section, statement_of
from hil.results.recording import Recording
from hil.results.wording import duration


def money_figures(
    recording: Recording, score: Section, frequency: Section, wear: dict[str, Any]
) -> dict[str, Any] | None:
    if not recording.ticks:
        return None
    statement = statement_of(recording, score, frequency)
    earned = statement.earned
    others = dict.fromkeys(m for u in wear["units"].values() for m in list(u["models"])[1:])

    return {
        "currency": recording.site.money.currency,
        "income": {line.key: line.amount for line in statement.lines},
        "earned": earned,
        "losses": statement.losses,
        "bill": statement.bill,
        "bill_without_storage": statement.bill_without_storage,
        "earned_per_year": earned * YEAR_S / recording.duration_s,
        **_outlook(recording, earned, wear, None),
        "by_wear_model": {model: _outlook(recording, earned, wear, model) for model in others},
        "basis": {line.key: line.basis for line in statement.lines},
        "assumptions": _assumptions(recording),
    }


def _outlook(
    recording: Recording, earned: float, wear: dict[str, Any], model: str | None
) -> dict[str, Any]:
    """With `model` for each unit that it can speak of, and the unit's own otherwise."""
    assets, cost = [], 0.0
    for name, unit in recording.units.items():
        models = models_to_compare(unit)
        chosen = models.get(model or "", unit.wear)
        worn = wear["units"][name]["models"][chosen.model]
        assets.append(Asset(unit, chosen, worn["life_years"]))
        cost += worn["cost"]
    appraisal = appraise(assets, earned * YEAR_S / recording.duration_s, recording.site.money)
    return {"wear": cost, "net": earned - cost, **asdict(appraisal)}


def _assumptions(recording: Recording) -> list[str]:
    money = recording.site.money
    cells = (
        "today's price"
        if money.final_cell_price == 1
        else f"a price that moves to {money.final_cell_price:g} times today's by the end"
    )
    return [
        f"These {duration(recording.duration_s)} are taken to repeat, with their prices, around "
        f"the clock for {money.plant_years} years, at {100 * money.discount_rate:g} % interest "
        "and before tax. Each year's cash counts at its end.",
        f"The investment is each unit's price_per_kw and price_per_kwh, in {money.currency}, with "
        f"{100 * money.upkeep_per_year:g} % of it a year for upkeep. A worn-out store is replaced "
        f"at {cells}, and nothing is worth anything at the end.",
        "Earnings shrink with the stores' capacity."
        if money.income_fades
        else "Earnings do not shrink as the stores age.",
        "The annualised cost repays each unit's whole investment over the life of its store, or "
        "of the plant if that is shorter. The cost-performance index is a year's earnings over it.",
    ]
