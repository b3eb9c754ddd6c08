"""What the grid operator asks of the site: regulation, reserve and balancing."""

import math

import numpy as np

from controller.control.snapshot import Values
from controller.series.arrays import Floats
from controller.site.planning import BALANCING_REQUEST
from firmware_bridge.profile import Profile
from hil.devices.base import Emulated, Surroundings
from hil.environment.market import Market
from hil.scenario.loading import Setup


class GridOperator:
    """A site that bids is asked only for what the market has accepted."""

    def __init__(self, setup: Setup, market: Market) -> None:
        self._setup, self._market = setup, market
        self._services, traces = setup.site.services, setup.traces
        self._balancing_kw = traces.values.get("balancing", traces.values.get(BALANCING_REQUEST))
        self._called = np.zeros(traces.ticks if self._services.reserve else 0)
        for call in setup.scenario.reserve_calls:
            time_s = np.arange(len(self._called), dtype=float) * setup.site.period_s
            self._called = np.maximum(self._called, call.shares(time_s))

    def asked_kw(self, service: str, tick: int) -> float:
        """NaN in a gap of the trace."""
        row = tick % self._setup.traces.ticks
        if service == "balancing":
            assert self._balancing_kw is not None
            return float(self._balancing_kw[row])
        share = float(self._called[row])
        return share and share * float(self._held_kw(service, np.array([tick]))[0])

    def columns(self, count: int) -> dict[str, Floats]:
        """`request_kw` and, where it is more than a fixed regulation capacity, its parts."""
        services, ticks = self._services, np.arange(count)
        columns = {"request_kw": np.zeros(count)}
        if services.regulation:
            held_kw = self._held_kw("regulation", ticks)
            signal = self._setup.traces.values["regulation"][:count]
            columns["request_kw"] += np.where(held_kw > 0, signal * held_kw, 0.0)
            if services.regulation.bidding:
                columns["regulation_kw"] = held_kw
        if services.reserve:
            columns["reserve_kw"] = self._held_kw("reserve", ticks)
            columns["reserve_call_kw"] = columns["reserve_kw"] * self._called[:count]
            columns["request_kw"] += columns["reserve_call_kw"]
        if services.balancing and self._balancing_kw is not None:
            columns["balancing_kw"] = np.nan_to_num(self._balancing_kw[:count])
            columns["request_kw"] += columns["balancing_kw"]
        return columns

    def _held_kw(self, service: str, ticks: np.ndarray) -> Floats:
        settings = getattr(self._services, service)
        if settings.bidding is None:
            return np.full(len(ticks), float(settings.capacity_kw))
        utc_s = self._setup.traces.start_utc_s + ticks * self._setup.site.period_s
        return self._market.accepted_kw(service, utc_s)


class CallGateway(Emulated):
    def __init__(
        self, profile: Profile, surroundings: Surroundings, operator: GridOperator, service: str
    ) -> None:
        super().__init__(profile, surroundings)
        self._operator, self._service = operator, service

    def values(self) -> Values:
        asked_kw = self._operator.asked_kw(self._service, self.surroundings.tick)
        is_valid = not math.isnan(asked_kw)
        return {
            "request_kw": asked_kw if is_valid else None,
            "valid": is_valid,
            "heartbeat": self.surroundings.time_s // 1,
        }
