"""Restoring the SoC by intraday trades (Xu et al., 2014).

Before each gate, the energy that will be off target in the middle of the delivery is divided by the
restore time, cut to the headroom, and rounded toward zero to a bid.
"""

from __future__ import annotations

from math import copysign, floor, inf
from typing import TYPE_CHECKING

from controller.control.book import BASE_PRODUCTS, ENERGY, Commitment, Order, order_key
from controller.control.services.frequency.predictors import SAMPLE_S, Memory, make_predictor
from controller.control.services.frequency.reservoir import Reservoir
from controller.control.services.frequency.state import RestoreState
from controller.control.state import State
from controller.markets.frequency.products import Product

if TYPE_CHECKING:
    from controller.site.frequency import RestoreSettings
    from controller.site.schema import Site

_ROUNDING = 1e-9


class Restorer:
    def __init__(
        self, site: Site, settings: RestoreSettings, product: Product, reservoir: Reservoir
    ) -> None:
        self._settings = settings
        self._product = product
        self._reservoir = reservoir
        self._gate_s = settings.gate_s
        self._notice_s = settings.lead_time_s + site.order_ahead_s
        horizon_s = settings.lead_time_s + settings.product_length_s / 2
        self._predictor = make_predictor(settings.predictor, horizon_s)
        regulation, grid = site.services.regulation, site.grid
        self._regulation_kw = regulation.capacity_kw if regulation else 0.0
        self._import_kw = inf if grid.import_limit_kw is None else grid.import_limit_kw
        self._export_kw = inf if grid.export_limit_kw is None else grid.export_limit_kw

    def learn(self, state: State, utc_s: float, share: float, elapsed_s: float) -> None:
        """Averages what the response draws, and hands each finished sample to the predictor."""
        own, sample = state.frequency.restore, int(utc_s // SAMPLE_S)
        if sample != own.sample:
            if own.seen_s:
                # A tick that is longer than a sample stands for several.
                for past in range(own.sample, own.sample + max(1, round(own.seen_s / SAMPLE_S))):
                    mean = own.drawn_s / own.seen_s
                    self._predictor.learn(_memory(state), (past + 1) * SAMPLE_S, mean)
            own.sample, own.drawn_s, own.seen_s = sample, 0.0, 0.0
        own.drawn_s += self._reservoir.drawn(share) * elapsed_s
        own.seen_s += elapsed_s

    def due_start_utc_s(self, own: RestoreState, utc_s: float) -> float | None:
        """The start of the product that must be decided now, once for each."""
        start_utc_s = (utc_s + self._notice_s) // self._gate_s * self._gate_s
        if start_utc_s == own.decided_utc_s or utc_s > start_utc_s - self._settings.lead_time_s:
            return None
        own.decided_utc_s = start_utc_s
        return start_utc_s

    def order(
        self, state: State, utc_s: float, start_utc_s: float, capacity_kw: float, surplus_kwh: float
    ) -> Order | None:
        settings, commitments = self._settings, state.kept.commitments
        surplus_kwh -= self._predictor.drawn_s(_memory(state), utc_s) * capacity_kw / 3600
        for commitment in commitments:
            pending = commitment.order
            if pending.product == ENERGY:
                left_s = pending.end_utc_s - max(pending.start_utc_s, utc_s)
                surplus_kwh -= self._reservoir.drawn(_expected_kw(commitment)) * left_s / 3600

        end_utc_s = start_utc_s + settings.product_length_s
        overlapping = [
            each
            for each in commitments
            if each.order.start_utc_s < end_utc_s and start_utc_s < each.order.end_utc_s
        ]
        headroom_kw = self._headroom_kw(overlapping, capacity_kw, sells=surplus_kwh > 0)
        size_kw = min(abs(surplus_kwh) * 3600 / settings.restore_s, headroom_kw)
        size_kw = round(floor(size_kw / settings.bid_step_kw + _ROUNDING) * settings.bid_step_kw, 6)
        if size_kw < settings.least_bid_kw:
            return None
        return Order(
            order_key(ENERGY, start_utc_s),
            ENERGY,
            start_utc_s,
            end_utc_s,
            copysign(size_kw, surplus_kwh),
            start_utc_s - settings.lead_time_s,
        )

    def _headroom_kw(self, overlapping: list[Commitment], capacity_kw: float, sells: bool) -> float:
        """The power that is left beside full activation and all else that has been promised."""
        promised_kw = 0.0
        for each in overlapping:
            if each.order.product in BASE_PRODUCTS:
                promised_kw += max(_expected_kw(each) * (1 if sells else -1), 0.0)
            elif each.order.product == "frequency":
                capacity_kw = max(capacity_kw, _expected_kw(each))
        product = self._product
        activation_kw = capacity_kw * (product.most_discharge if sells else product.most_charge)
        most_kw = min(self._reservoir.rated_kw, self._export_kw if sells else self._import_kw)
        return most_kw - activation_kw - self._regulation_kw - promised_kw


def _expected_kw(commitment: Commitment) -> float:
    """An order without an answer may yet be filled."""
    accepted_kw = commitment.accepted_kw
    return commitment.order.power_kw if accepted_kw is None else accepted_kw


def _memory(state: State) -> Memory:
    return Memory(state.frequency.restore.recent, state.kept.frequency_habits)
