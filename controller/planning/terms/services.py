"""The site's capacity services as terms. A new one states its needs here."""

from controller.planning.problem import Problem
from controller.planning.terms.capacity import Capacity, Needs
from controller.planning.terms.regulation import Regulation
from controller.planning.terms.storage import Store


def add_capacities(problem: Problem, stores: list[Store]) -> list[Capacity]:
    services, terms = problem.site.services, list[Capacity]()
    if services.regulation:
        terms.append(Regulation(problem, stores, services.regulation))
    if reserve := services.reserve:
        needs = Needs(discharge=1.0, charge=0.0, give_h=reserve.endurance / 3600, take_h=0.0)
        terms.append(
            Capacity(problem, stores, "reserve", reserve.capacity_kw, reserve.bidding, needs)
        )
    for term in terms:
        term.close()
    return terms
