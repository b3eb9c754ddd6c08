"""Small sites, and a short way to plan for them."""

from datetime import UTC, datetime

from controller.planning.plan import Observation, Request, UnitState
from controller.planning.planner import Planner
from controller.site.schema import Site

HOUR_S = 3600
START_S = datetime(2025, 6, 2, tzinfo=UTC).timestamp()  # a Monday
TOLD = {"forecast": "perfect"}  # a feed whose values come with the request
LOSSLESS = {
    "kind": "lithium",
    "power_kw": 100,
    "energy_kwh": 200,
    "soc_min": 0,
    "soc_max": 1,
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
    "wear": {"model": "none"},
}


def site_of(steps, battery=None, planner=None, tariff=None, **sections):
    """A lossless battery of 100 kW and 200 kWh, with hourly steps, unless stated otherwise."""
    return Site.model_validate(
        {
            "version": 1,
            "storage": {"battery": LOSSLESS | (battery or {})},
            "tariff": {"buy": TOLD} | (tariff or {}),
            "planner": {"horizon": steps * HOUR_S} | (planner or {}),
        }
        | sections
    )


def request_of(feeds, soc=0.5, now_s=START_S, step_s=HOUR_S, **rest):
    seen = [Observation(feed, now_s, step_s, list(values)) for feed, values in feeds.items()]
    units = rest.pop("units", {"battery": UnitState(soc)})
    return Request(now_s, units, observations=seen, **rest)


def plan_of(site, buy=None, feeds=None, **request):
    """Prices are per MWh."""
    feeds = ({} if buy is None else {"tariff.buy": buy}) | (feeds or {})
    return Planner(site).plan(request_of(feeds, step_s=site.planner.step, **request))
