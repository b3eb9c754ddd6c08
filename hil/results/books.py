"""A recording as the settlement sees it: what was delivered, and at which prices."""

from typing import Any

import numpy as np

from controller.markets.money.contract import Array, PerStep
from controller.markets.money.prices import contract_of
from controller.markets.money.settlement import Delivery, Statement, settle
from controller.markets.pjm import HourScore
from controller.planning.hindsight import Hindsight
from controller.site.planning import BALANCING_PRICE, BUY, PERFORMANCE_PRICE, price_feed
from hil.environment.market import accepted_kw
from hil.results.recording import Recording

Section = dict[str, Any] | None  # of the summary

_CAPACITY_SERVICES = ("regulation", "frequency", "reserve")
_FEEDS = {f"{service}_price": price_feed(service) for service in _CAPACITY_SERVICES} | {
    "price": BUY,
    "performance_price": PERFORMANCE_PRICE,
    "balancing_price": BALANCING_PRICE,
}


def statement_of(recording: Recording, score: Section, frequency: Section) -> Statement:
    past = Hindsight(recording.site, recording.start_utc_s, recording.period_s, recording.ticks)
    traced = {
        _FEEDS[trace.name]: (
            recording.prices[trace.name][: recording.ticks],
            f"synthetic, {trace.label}" if trace.synthetic else trace.label,
        )
        for trace in recording.traces
        if trace.name in _FEEDS
    }
    return settle(_delivery(recording, score, frequency), contract_of(past, traced))


def _delivery(recording: Recording, score: Section, frequency: Section) -> Delivery:
    columns, upkeep = recording.columns, recording.upkeep.values()
    storage_kw = np.zeros(recording.ticks)
    for name in recording.units:
        storage_kw += columns[f"{name}_kw"]
    auxiliary_kwh = {
        "cooling": sum(unit.cooling_kwh for unit in upkeep),
        "standby": sum(unit.standby_kwh for unit in upkeep),
    }
    paid_shares = {}
    if frequency and frequency["periods"]:
        paid_shares["frequency"] = frequency["periods_passed"] / frequency["periods"]
    return Delivery(
        step_s=recording.period_s,
        storage_kw=storage_kw,
        base_kw=columns["base_kw"],
        grid_kw=columns.get("grid_kw"),
        generation_kw=columns.get("generation_kw"),
        curtailed_kw=columns.get("curtailed_kw", 0.0),
        balancing_kw=_balanced_kw(columns) if recording.site.services.balancing else None,
        held_kw=_held_kw(recording),
        paid_shares=paid_shares,
        scores=[HourScore(**hour) for hour in score["hours"]] if score else (),
        loss_kwh=sum(recording.loss_kwh.values()),
        auxiliary_kwh=auxiliary_kwh if upkeep else {},
    )


def _held_kw(recording: Recording) -> dict[str, PerStep]:
    """A service that bids is paid for what the market accepted."""
    held_kw: dict[str, PerStep] = {}
    for name, service in recording.site.services:
        if service and name in _CAPACITY_SERVICES:
            held_kw[name] = service.capacity_kw
            if service.bidding:
                utc_s = recording.start_utc_s + recording.columns["time_s"]
                held_kw[name] = accepted_kw(recording.orders, (name,), utc_s)
    if "regulation" in held_kw:
        held_kw["regulation"] *= ~np.isnan(recording.columns["request_kw"])
    return held_kw


def _balanced_kw(columns: dict[str, Array]) -> Array:
    """What was asked for, less any shortfall of the whole response."""
    asked_kw = np.nan_to_num(columns.get("balancing_kw", np.zeros(1)))
    given_kw = asked_kw + columns["response_kw"] - np.nan_to_num(columns["request_kw"])
    return np.asarray(np.clip(given_kw, np.minimum(asked_kw, 0.0), np.maximum(asked_kw, 0.0)))
