"""The site's capacity services as terms. A new one states its needs here."""

from controller.planning.problem import Problem
from controller.planning.terms.capacity import Capacity, Needs, Reserve
from controller.planning.terms.regulation import Regulation
from controller.planning.terms.storage import Store
from controller.site.bidding import FREQUENCY_ENERGY_SHARE
from controller.site.frequency import FrequencySettings


def add_capacities(problem: Problem, stores: list[Store]) -> list[Capacity]:
    services, terms = problem.site.services, list[Capacity]()
    if services.regulation:
        terms.append(Regulation(problem, stores, services.regulation))
    if frequency := services.frequency:
        needs = _frequency_needs(frequency)
        terms.append(
            Capacity(problem, stores, "frequency", frequency.capacity_kw, frequency.bidding, needs)
        )
    if reserve := services.reserve:
        needs = Needs(discharge=1.0, charge=0.0, reserves=(Reserve(reserve.endurance / 3600, 0),))
        terms.append(
            Capacity(problem, stores, "reserve", reserve.capacity_kw, reserve.bidding, needs)
        )
    return terms


def _frequency_needs(frequency: FrequencySettings) -> Needs:
    """The energy that the product asks of a site, shared between the directions of its curve."""
    rules, bidding = frequency.rules, frequency.bidding
    per_share_h = rules.least_energy_h / (rules.most_discharge + rules.most_charge)
    return Needs(
        discharge=rules.discharge_headroom,
        charge=rules.charge_headroom,
        reserves=(Reserve(per_share_h * rules.most_discharge, per_share_h * rules.most_charge),),
        swing=bidding.energy_share if bidding else FREQUENCY_ENERGY_SHARE,
    )
