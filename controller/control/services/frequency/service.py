"""From the meter's frequency to a request."""

from __future__ import annotations

from typing import TYPE_CHECKING

from controller.control.book import Order, place
from controller.control.dispatch.room import Room
from controller.control.journal import Journal
from controller.control.services.frequency.alert import Alert
from controller.control.services.frequency.freedoms import NEAR_TARGET, Freedoms
from controller.control.services.frequency.reservoir import Reservoir
from controller.control.services.frequency.restore import Restorer
from controller.control.services.frequency.sensor import Sensor
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State
from controller.markets.frequency.products import ROUNDING_HZ

if TYPE_CHECKING:
    from controller.site.frequency import FrequencySettings
    from controller.site.schema import Site

_BACK_IN_CORRIDOR = 0.02  # of the usable energy, so that the warning does not flicker


class Frequency:
    def __init__(self, site: Site, settings: FrequencySettings) -> None:
        self._standing_kw = 0.0 if settings.bidding else settings.capacity_kw
        self._product = product = settings.rules
        restore, freedoms = settings.restore, settings.freedoms
        self._nominal_hz = product.nominal_hz
        self._deadband_hz = product.deadband_hz + ROUNDING_HZ if product.deadband_hz else -1.0
        self._sensor = Sensor(site, product.nominal_hz, settings.capacity_kw)
        self._alert = Alert(product) if product.alert else None
        self._reservoir = Reservoir(site, product, restore.target_soc)
        self._restorer = None
        if restore.enabled:
            self._restorer = Restorer(site, restore, product, self._reservoir)
        self._trades_in_alert = freedoms.trade_in_alert
        self._freedoms = None
        if freedoms.overfulfil or freedoms.deadband or freedoms.gradient:
            self._freedoms = Freedoms(freedoms, product.full_response_s, site.period_s)
        self._elapsed_s = self._owed = self._curve = 0.0  # of this tick

    def observe(
        self,
        state: State,
        snapshot: Snapshot,
        elapsed_s: float,
        decision: Decision,
        journal: Journal,
    ) -> None:
        own = state.frequency
        self._elapsed_s, self._owed, self._curve = elapsed_s, 0.0, 0.0
        frequency_hz = self._sensor.observe(own.sensor, state, journal)
        if frequency_hz is not None:
            deviation_hz = frequency_hz - self._nominal_hz
            self._curve = self._product.share(frequency_hz)
            self._owed = self._curve if abs(deviation_hz) > self._deadband_hz else 0.0
            if self._alert is not None:
                self._alert.observe(own.alert, deviation_hz, state.time_s, journal)
        if self._restorer is not None:
            self._restorer.learn(state, snapshot.utc_s, self._owed, elapsed_s)

    def ask(
        self, state: State, snapshot: Snapshot, room: Room, decision: Decision, journal: Journal
    ) -> None:
        decision.request_kw += self._request_kw(state, room, journal)
        self._trade(state, room, snapshot.utc_s, decision.orders)

    def _request_kw(self, state: State, room: Room, journal: Journal) -> float:
        """The response to what `observe` has seen."""
        capacity_kw = self._capacity_kw(state)
        own, reservoir, share = state.frequency, self._reservoir, self._owed
        reservoir.measure(state, room)
        if own.sensor.frequency_hz is None or not (capacity_kw and reservoir.usable_kwh):
            own.gradient.share = 0.0
            return 0.0
        if self._alert is not None and own.alert.active:
            share = self._alert.in_reserve(
                own.alert, share, capacity_kw, room, self._elapsed_s, journal
            )
        else:
            self._watch_corridor(capacity_kw, journal)
        if self._freedoms is not None:
            off = reservoir.surplus_kwh(state, room, capacity_kw) / reservoir.usable_kwh
            helpful = (off > NEAR_TARGET) - (off < -NEAR_TARGET)
            share = self._freedoms.share(own.gradient, share, self._curve, helpful, self._elapsed_s)
        return self._sensor.nudged_kw(own.sensor, state.time_s, share * capacity_kw)

    def _trade(self, state: State, room: Room, utc_s: float, outgoing: list[Order]) -> None:
        """Sends the order whose gate is about to close, if one is needed."""
        own, reservoir = state.frequency, self._reservoir
        in_alert = own.alert.active and own.sensor.frequency_hz is not None
        if self._restorer is None or not reservoir.usable_kwh:
            return
        if in_alert and not self._trades_in_alert:
            return
        if (start_utc_s := self._restorer.due_start_utc_s(own.restore, utc_s)) is not None:
            capacity_kw = self._capacity_kw(state)
            surplus_kwh = reservoir.surplus_kwh(state, room, capacity_kw)
            if order := self._restorer.order(state, utc_s, start_utc_s, capacity_kw, surplus_kwh):
                place(state, order, utc_s, outgoing)

    def _capacity_kw(self, state: State) -> float:
        """What the book has for this moment outranks the site file."""
        return state.position.accepted_kw.get("frequency", self._standing_kw)

    def _watch_corridor(self, capacity_kw: float, journal: Journal) -> None:
        stored_kwh, usable_kwh = self._reservoir.stored_kwh, self._reservoir.usable_kwh
        low_kwh, high_kwh = self._product.corridor_kwh(capacity_kw, usable_kwh)
        inside_kwh = min(stored_kwh - low_kwh, high_kwh - stored_kwh)
        if inside_kwh < 0:
            message = (
                "The SoC is outside its corridor: full activation would not last "
                f"{self._product.endurance_s / 60:g} min."
            )
            journal.alarm("frequency", "corridor", message, "warning")
        elif "frequency" in journal.alarms:
            margin_kwh = min(_BACK_IN_CORRIDOR * usable_kwh, (high_kwh - low_kwh) / 4)
            if inside_kwh >= margin_kwh:
                journal.clear("frequency", "corridor", "The SoC is back in its corridor.")
