"""A year's earnings against the cost of the plant: annualised cost, CPI and net present value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import expm1, inf, log1p
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from controller.markets.money.contract import Array

if TYPE_CHECKING:
    from controller.site.money import MoneySettings
    from controller.site.storage import UnitSettings
    from controller.wear.model import WearModel

# Where a life's health is sampled: closely at first, when it falls fastest.
_AGES = np.linspace(0, 1, 33) ** 2


class Asset(NamedTuple):
    unit: UnitSettings
    model: WearModel
    life_years: float  # of its store, at this duty


@dataclass(frozen=True)
class Appraisal:
    investment: float
    annualised_cost: float
    cpi: float | None  # None for a plant that costs nothing
    npv: float
    payback_years: int | None  # from this year's end on, the present value stays above zero
    replacements: int
    present_values: list[float]  # of all that is paid and earned up to the end of year 0, 1, ...


def capital_recovery_factor(rate: float, years: float) -> float:
    """The yearly payment that repays a loan of 1."""
    return -rate / expm1(-years * log1p(rate)) if rate else 1 / years


def appraise(assets: Sequence[Asset], earned_per_year: float, money: MoneySettings) -> Appraisal:
    """Annualised cost and CPI follow Zhang et al. (2016), and the present value Xu et al."""
    rate, last_year = money.discount_rate, money.plant_years
    years = np.arange(last_year + 1.0)
    investment = sum(asset.unit.investment for asset in assets)
    annualised = sum(
        asset.unit.investment * capital_recovery_factor(rate, min(asset.life_years, last_year))
        for asset in assets
    )
    cell_prices = 1 + (money.final_cell_price - 1) * years[1:] / last_year
    cash = np.full(last_year, -money.upkeep_per_year * investment)
    replacements, total_kwh = 0, sum(asset.unit.energy_kwh for asset in assets)
    for asset in assets:
        # A store that lasts exactly to the plant's end is not replaced.
        lives = np.minimum(years + 1e-9, last_year - 1e-9) / asset.life_years
        replaced = np.diff(np.floor(lives))
        replacements += int(replaced.sum())
        cash -= replaced * asset.unit.replacement_cost * cell_prices
        fades = money.income_fades and earned_per_year > 0
        health = _mean_health(asset, years) if fades else 1.0
        cash += earned_per_year * health * asset.unit.energy_kwh / total_kwh
    present = np.cumsum([-investment, *cash / (1 + rate) ** years[1:]])
    in_debt = np.flatnonzero(present < 0)
    payback = int(in_debt[-1]) + 1 if len(in_debt) else 0
    return Appraisal(
        investment=investment,
        annualised_cost=annualised,
        cpi=earned_per_year / annualised if annualised else None,
        npv=float(present[-1]),
        payback_years=payback if payback <= last_year else None,
        replacements=replacements,
        present_values=present.tolist(),
    )


def _mean_health(asset: Asset, years: Array) -> Array:
    """In each year, through any replacements."""
    if asset.life_years == inf:
        return np.ones(len(years) - 1)
    health = np.array([asset.model.health(age) for age in _AGES])
    so_far = np.cumsum([0.0, *np.diff(_AGES) * (health[:-1] + health[1:]) / 2])
    lives, age = np.divmod(years / asset.life_years, 1.0)
    totals: Array = lives * so_far[-1] + np.interp(age, _AGES, so_far)
    return np.diff(totals) * asset.life_years
