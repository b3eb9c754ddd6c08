"""What reads and writes of the site's registers mean."""

import math
import time
from collections.abc import Sequence

from controller.control.overrides import Rank, is_remote_stop
from controller.operator import requests
from controller.operator.gate import Sender
from controller.operator.modbus.registers import Registers, values_of
from controller.operator.refusal import Refusal
from controller.operator.station import Station
from controller.site.operator import ModbusSettings

_SETPOINT = {"control_enabled", "setpoint_in_kw", "setpoint_kw", "setpoint_share"}
_SWITCHES = {"control_enabled", "setpoint_in_kw", "revert_enable", "operation", "alarm_reset"}
_FALLBACKS = {"revert_setpoint_kw", "revert_share"}


class NoSuchPoint(Refusal):
    """The registers do not exist, or cannot be written."""


class SiteDevice:
    def __init__(self, station: Station, settings: ModbusSettings) -> None:
        self._station = station
        self._registers = Registers(station.view)
        self._may_write = settings.write
        self._longest_s = station.view.site.operator.longest_setpoint_s
        # What clients have written.
        self._held: dict[str, float] = dict.fromkeys(
            (*_SETPOINT, *_FALLBACKS, "revert_enable", "alarm_reset", "controller_heartbeat"), 0.0
        )
        self._held |= {"setpoint_in_kw": 1, "revert_s": min(settings.revert_s, self._longest_s)}
        self._until_s: float | None = None  # while a setpoint of ours lasts

    def read(self, address: int, count: int) -> list[int]:
        self._notice_expiry()
        status, reason = self._station.status(), self._station.view.kept.stop_reason
        is_outranked = any(o.kind == "setpoint" and o.rank > Rank.MODBUS for o in status.overrides)
        stop_is_local = bool(reason) and not is_remote_stop(reason)
        own = {
            "local_control": not self._may_write or is_outranked or stop_is_local,
            "heartbeat": int(self._station.view.frame.time_s),
            "revert_left_s": math.ceil(self._until_s - time.monotonic()) if self._until_s else 0,
        }
        self._registers.show({**values_of(status, stop_is_local), **self._held, **own})
        if (words := self._registers.read(address, count)) is None:
            raise NoSuchPoint
        return words

    def write(self, address: int, words: Sequence[int], sender: Sender) -> None:
        """Raises a Refusal, and then changes nothing."""
        decoded = self._registers.decode(address, words)
        if decoded is None:
            raise NoSuchPoint(f"Register {address}: Write whole points, and only writable ones.")
        values = {name: self._checked(name, value) for name, value in decoded.items()}
        self._notice_expiry()
        submit, held = self._station.gate.submit, self._held | values
        if "signal" in values:
            submit(requests.Signal(signal=held.pop("signal")), sender)
        if "operation" in values:
            if not held.pop("operation"):
                submit(requests.Stop(), sender)
            elif self._station.gate.is_stopped:
                submit(requests.Resume(), sender)
        if values.keys() & _SETPOINT or ("revert_s" in values and self._until_s):
            self._send_setpoint(held, sender)
        self._held = held | {"alarm_reset": 0}

    def _send_setpoint(self, held: dict[str, float], sender: Sender) -> None:
        submit = self._station.gate.submit
        if held["control_enabled"]:
            share_kw = held["setpoint_share"] * self._station.view.site.rated_kw
            power_kw = held["setpoint_kw"] if held["setpoint_in_kw"] else share_kw
            submit(requests.Setpoint(power_kw=power_kw, for_s=held["revert_s"]), sender)
            self._until_s = time.monotonic() + held["revert_s"]
        elif self._held["control_enabled"]:
            submit(requests.Setpoint(power_kw=None), sender)
            self._until_s = None

    def _checked(self, name: str, value: float | None) -> float:
        rated_kw = self._station.view.site.rated_kw
        least, most = {
            "setpoint_kw": (-rated_kw, rated_kw),
            "setpoint_share": (-1, 1),
            "signal": (-1, 1),
            "revert_s": (1, self._longest_s),
            **dict.fromkeys(_SWITCHES, (0, 1)),
            **dict.fromkeys(_FALLBACKS, (0, 0)),
        }.get(name, (0, math.inf))
        if value is None or not least <= value <= most:
            raise Refusal(f"{name}: Keep it from {least:g} to {most:g}.")
        return value

    def _notice_expiry(self) -> None:
        """A setpoint that has ended is forgotten, so that no later write brings it back."""
        if self._until_s and (time.monotonic() >= self._until_s or self._station.gate.is_stopped):
            self._until_s = None
            self._held |= {"setpoint_kw": 0.0, "setpoint_share": 0.0}
