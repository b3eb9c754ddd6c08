from math import inf

import pytest

from controller.markets.money.investment import Asset, appraise, capital_recovery_factor
from controller.site.money import MoneySettings
from controller.site.storage import UnitSettings

# 1,200 for the converter and 600 for the cells.
UNIT = UnitSettings(kind="lithium", power_kw=1, energy_kwh=1)


def appraised(life_years, earned_per_year, unit=UNIT, **money):
    settings = MoneySettings(**{"income_fades": False} | money)
    return appraise([Asset(unit, unit.wear, life_years)], earned_per_year, settings)


def test_the_capital_recovery_factor_of_an_annuity_table():
    assert capital_recovery_factor(0.06, 10) == pytest.approx(0.135868, abs=1e-6)
    assert capital_recovery_factor(0, 8) == 1 / 8


def test_the_annualised_cost_and_index_of_zhang_et_al():
    # Table I's 984,000 cost 383,155 a year if they last 2.87 years. Table II's index follows.
    fleet = UnitSettings(kind="flow", power_kw=1, energy_kwh=1, price_per_kw=983_900)

    appraisal = appraised(2.872, 421.68 * 365, fleet)

    assert appraisal.annualised_cost == pytest.approx(383_155, rel=1e-3)
    assert appraisal.cpi == pytest.approx(0.4017, abs=5e-4)


def test_the_present_value_with_cells_replaced_in_the_years_8_and_15():
    appraisal = appraised(7.5, 400)

    annuity = (1 - 1.06**-20) / 0.06
    assert appraisal.replacements == 2
    assert appraisal.npv == pytest.approx(-1800 + 400 * annuity - 600 / 1.06**8 - 600 / 1.06**15)


@pytest.mark.parametrize(("life_years", "count"), [(0.5, 39), (10, 1), (20, 0), (inf, 0)])
def test_cells_that_last_to_the_plants_end_are_not_replaced(life_years, count):
    appraisal = appraised(life_years, 0, discount_rate=0)

    assert (appraisal.replacements, appraisal.npv) == (count, -1800 - 600 * count)


def test_it_has_paid_back_only_once_no_replacement_brings_the_debt_back():
    # After 6 years it is even, after 7 it is 300 in debt again, and after 8 even for good.
    assert appraised(7, 300, discount_rate=0).payback_years == 8
    assert appraised(7, 100, discount_rate=0).payback_years is None


def test_fading_upkeep_and_falling_cell_prices():
    appraisal = appraised(
        10, 1000, discount_rate=0, income_fades=True, upkeep_per_year=0.01, final_cell_price=0.5
    )

    assert appraisal.npv == pytest.approx(-1800 + 20 * (0.9 * 1000 - 18) - 0.75 * 600)


def test_a_plant_that_costs_nothing_has_no_index():
    free = UNIT.model_copy(update={"price_per_kw": 0, "price_per_kwh": 0})

    assert appraised(5, 100, free).cpi is None
