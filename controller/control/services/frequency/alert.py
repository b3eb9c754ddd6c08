"""The alert state, and the reserve mode into which a store that runs out retreats."""

from math import expm1

from controller.control.dispatch.room import Room, clamp
from controller.control.journal import Journal
from controller.control.services.frequency.state import AlertState
from controller.markets.frequency.products import ROUNDING_HZ, Product

_RECOVERED = 2.0  # times the energy at which reserve mode begins


class Alert:
    def __init__(self, product: Product) -> None:
        self._product = product
        self._normal_hz = min(product.alert)[0]

    def observe(self, own: AlertState, deviation_hz: float, now_s: float, journal: Journal) -> None:
        size_hz = abs(deviation_hz) - ROUNDING_HZ
        if size_hz <= self._normal_hz:
            if own.beyond_since_s:
                own.active, own.beyond_since_s = False, []
                self._leave_reserve_mode(own, journal)
                journal.clear("frequency", "alert", "The frequency is normal again.")
            return
        if own.active:
            return
        thresholds = self._product.alert
        own.beyond_since_s = own.beyond_since_s or [None] * len(thresholds)
        for place, (threshold_hz, lasting_s) in enumerate(thresholds):
            if size_hz <= threshold_hz:
                own.beyond_since_s[place] = None
                continue
            if (since_s := own.beyond_since_s[place]) is None:
                since_s = own.beyond_since_s[place] = now_s
            if now_s - since_s >= lasting_s - 1e-6:
                own.active = True
                time = f" for {lasting_s / 60:g} min" if lasting_s else ""
                message = f"Alert state: more than {threshold_hz * 1e3:g} mHz off{time}."
                journal.alarm("frequency", "alert", message, "warning")

    def in_reserve(
        self,
        own: AlertState,
        share: float,
        capacity_kw: float,
        room: Room,
        elapsed_s: float,
        journal: Journal,
    ) -> float:
        """The share to deliver in the alert state.

        In reserve mode it is the departure from a running mean. That mean starts at zero, so the
        response fades out without a step, and on about half of the energy that was left.
        """
        product = self._product
        left_kws = 3600 * (room.discharge_kwh if share > 0 else room.charge_kwh)
        least_kws = product.reserve_mode_s * capacity_kw
        if left_kws > _RECOVERED * least_kws:
            self._leave_reserve_mode(own, journal)
        elif left_kws <= least_kws and own.reserve_mean is None:
            own.reserve_mean = 0.0
            message = (
                f"{product.reserve_mode_s / 60:g} min of full activation or less are left. "
                "Only departures from the mean frequency are answered."
            )
            journal.alarm("frequency", "reserve-mode", message)
        if own.reserve_mean is None:
            return share
        weight = -expm1(-2 * elapsed_s / product.reserve_mode_s)
        own.reserve_mean += weight * (share - own.reserve_mean)
        return clamp(share - own.reserve_mean, -product.most_charge, product.most_discharge)

    def _leave_reserve_mode(self, own: AlertState, journal: Journal) -> None:
        own.reserve_mean = None
        journal.clear("frequency", "reserve-mode", "The whole curve is followed again.")
