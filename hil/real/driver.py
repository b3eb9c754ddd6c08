"""The process that drives real equipment. However the bench ends, this writes zero.

The bench sends a charter, and then one order at a time. Each order is answered with a sample.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from controller.control.ratings import rating_mismatch
from controller.runtime.child import Parent
from controller.runtime.equipment import Equipment
from controller.site.document import Document
from controller.site.installation import Installation, resolve
from controller.site.storage import UnitSettings
from firmware_bridge.bus import RealWaiter, pump
from firmware_bridge.device import Device
from firmware_bridge.link import Urgency
from hil.real.tap import TappedPort

_ORPHANED_S = 1.0  # without an order for this long, the bench hangs
_DOUBT_S = 1.0  # a device that has failed for this long gets zero, until it is back or lost
_TIMEOUT_MS = 500.0  # unless a link sets one; a tick's deadline does not bind here
_EXCHANGE_S = 2.0
_START_S = 30.0
_START_AGAIN_S = 1.0
_BMS_POLL_S = 0.05
_ZERO_S = 15.0
_AT_ZERO = 0.02  # of the cap, or
_NOISE = 0.005  # of the rating


class _Unit:
    def __init__(
        self, name: str, settings: UnitSettings, cap_kw: float, devices: dict[str, Device]
    ) -> None:
        self.name, self.settings, self.cap_kw = name, settings, cap_kw
        self.converter, self.bms = devices[f"{name}.converter"], devices.get(f"{name}.bms")
        self.parts = {
            key: devices[key] for key in (f"{name}.converter", f"{name}.bms") if key in devices
        }
        self.sent_kw = 0.0

    @property
    def soc(self) -> float | None:
        return (self.bms or self.converter).values.get("soc")

    def why_unfit(self) -> str:
        """What no command of ours should mend."""
        for name, device in self.parts.items():
            if mismatch := rating_mismatch(self.settings, name, device.values):
                return mismatch
            if device.values.get("fault"):
                return f"{name} has tripped"
            if device.values.get("local_control"):
                return f"{name} is under local control"
            if device.values.get("write_budget_spent"):
                return f"{name} has spent its flash_writes_per_day"
        if self.soc is None or self.converter.values.get("power_kw") is None:
            return f"{self.name} reports no power or no SoC"
        return ""

    def why_not_following(self) -> str:
        if self.bms and self.bms.values.get("connected") == 0:
            return f"{self.name}.bms has its contactor open"
        for flag in ("grid_connected", "control_enabled", "setpoint_in_kw", "running"):
            if self.converter.values.get(flag) == 0:
                return f"{self.name}.converter reports {flag} as 0"
        return ""

    def limit_kw(self, way: str) -> float:
        """The least of the cap and all that the devices allow. A missing value allows nothing."""
        soc, unit = self.soc, self.settings
        if soc is None or (soc >= unit.soc_max if way == "charge" else soc <= unit.soc_min):
            return 0.0
        limits_kw = [self.cap_kw, unit.power_kw]
        for get in (device.values.get for device in self.parts.values()):
            limits_kw += [get(key, math.inf) or 0.0 for key in ("limit_kw", f"{way}_limit_kw")]
            if (limit_a := get(f"{way}_limit_a", math.inf) or 0.0) < math.inf:
                limits_kw.append(limit_a * (get("voltage_v") or 0.0) / 1e3)
            if get(f"{way}_forbidden", 0) != 0:
                limits_kw.append(0.0)
        return max(min(limits_kw), 0.0)

    def command(self, asked_kw: float) -> None:
        asked_kw = asked_kw if math.isfinite(asked_kw) else 0.0
        self.sent_kw = min(max(asked_kw, -self.limit_kw("charge")), self.limit_kw("discharge"))
        self.converter.command(self.sent_kw, (), time.monotonic())
        if self.bms:
            self.bms.command(None, (), time.monotonic())  # its heartbeat

    def start(self) -> None:
        now_s = time.monotonic()
        if self.bms:
            self.bms.command(None, ("connect",), now_s)
        is_open = self.bms is not None and self.bms.values.get("connected") == 0
        self.converter.command(0.0, ("arm",) if is_open else ("arm", "enable", "start"), now_s)

    def is_at_zero(self, since_s: float) -> bool:
        power_kw = self.converter.values.get("power_kw")
        margin_kw = max(_AT_ZERO * self.cap_kw, _NOISE * self.settings.power_kw)
        is_fresh = self.converter.heard_s >= since_s
        return is_fresh and power_kw is not None and abs(power_kw) <= margin_kw


class Driver:
    def __init__(self, charter: dict[str, Any]) -> None:
        whole = resolve(Document.of(charter["site"], "real"))
        storage = {name: whole.site.storage[name] for name in charter["caps_kw"]}
        placed = {name: whole.devices[name] for name in charter["devices"]}
        links = {
            name: link.model_copy(update={"timeout_ms": link.timeout_ms or _TIMEOUT_MS})
            for name, link in whole.site.links.items()
        }
        self._site = whole.site.model_copy(update={"storage": storage, "links": links})
        self._waiter = RealWaiter()
        self._equipment = Equipment(Installation(self._site, placed), self._waiter, writable=True)
        self._devices = self._equipment.devices
        self._units = [
            _Unit(name, storage[name], cap_kw, self._devices)
            for name, cap_kw in charter["caps_kw"].items()
        ]
        self._frames: list[Any] = []
        for link in self._equipment.links if charter["capture"] else ():
            link.port = TappedPort(link, self._frames)
        self._problem = ""  # the first one stays, and so does zero
        self._has_written = bool(charter["is_rescue"])  # by the driver that died

    def start(self) -> dict[str, Any]:
        """Nothing is written unless every device answers, and is what the site file says."""
        give_up_s = time.monotonic() + _START_S
        for _ in range(2):  # one lost frame is no verdict
            self._read_all()
        self._problem = self._why_lost(0.0) or self._of_any_unit(_Unit.why_unfit)
        while self._units and not self._problem:
            self._has_written = True
            for unit in self._units:
                unit.start()
            self._read_all()
            self._problem = self._why_unarmed()
            if self._problem or not (waiting := self._of_any_unit(_Unit.why_not_following)):
                break
            self._problem = waiting if time.monotonic() > give_up_s else ""
            time.sleep(_START_AGAIN_S)
        return self._sample(time.monotonic(), time.monotonic())

    def follow(self, targets_kw: dict[str, float] | None) -> dict[str, Any]:
        """Writes, then reads. None writes nothing, which lets the revert timers run out."""
        written_s = time.monotonic()
        if self._problem or self._why_lost(_DOUBT_S):
            targets_kw = {}
        if targets_kw is not None:
            for unit in self._units:
                unit.command(targets_kw.get(unit.name, 0.0))
            self._exchange()
        read_s = time.monotonic()
        for device in self._devices.values():
            if device.profile.role != "bms" or read_s - device.heard_s > _BMS_POLL_S:
                device.poll(read_s)
        self._exchange()
        self._problem = (
            self._problem
            or self._why_lost(self._site.stale_s)
            or self._of_any_unit(_Unit.why_unfit)
            or (self._of_any_unit(_Unit.why_not_following) if targets_kw is not None else "")
        )
        return self._sample(written_s, read_s)

    def finish(self) -> dict[str, Any]:
        """Writes zero until it is measured, and then lets go."""
        since_s, moving = time.monotonic(), self._units if self._has_written else []
        while moving and time.monotonic() < since_s + _ZERO_S:
            self.follow({})
            moving = [unit for unit in self._units if not unit.is_at_zero(since_s)]
            time.sleep(_BMS_POLL_S)
        self._equipment.close()
        return {"not_at_zero": [unit.name for unit in moving], "frames": self._frames}

    def _read_all(self) -> None:
        self._equipment.settle(_START_S)
        self._equipment.read(0.0)
        self._equipment.settle(_START_S)

    def _exchange(self) -> None:
        """A slow BMS or a failing device does not hold up the rest."""
        awaited = [device for device in self._devices.values() if device.profile.role != "bms"]

        def is_done() -> bool:
            return all(d.request is None or d.urgency is Urgency.BACKGROUND for d in awaited)

        pump(self._equipment.links, self._waiter, time.monotonic() + _EXCHANGE_S, is_done)

    def _why_lost(self, stale_s: float) -> str:
        for name, device in self._devices.items():
            unheard_s = time.monotonic() - device.heard_s
            if device.failures and unheard_s >= stale_s:
                return f"{name} does not answer: {device.problem}"
        return ""

    def _why_unarmed(self) -> str:
        for unit in self._units:
            if unit.converter.values.get("revert_s", self._site.revert_s) != self._site.revert_s:
                return (
                    f"{unit.name}.converter does not take a revert time of {self._site.revert_s} s"
                )
        return ""

    def _of_any_unit(self, why: Callable[[_Unit], str]) -> str:
        return next(filter(None, map(why, self._units)), "")

    def _sample(self, written_s: float, read_s: float) -> dict[str, Any]:
        meter, frames = self._devices.get("meter"), self._frames[:]
        self._frames.clear()
        return {
            "problem": self._problem,
            "written_s": written_s,
            "read_s": read_s,
            "done_s": time.monotonic(),
            "meter_kw": meter and meter.values.get("power_kw"),
            "frames": frames,
            "units": {
                unit.name: {
                    "is_fresh": unit.converter.heard_s >= read_s,
                    "sent_kw": unit.sent_kw,
                    "power_kw": unit.converter.values.get("power_kw"),
                    "soc": unit.soc,
                    "charge_limit_kw": unit.limit_kw("charge"),
                    "discharge_limit_kw": unit.limit_kw("discharge"),
                }
                for unit in self._units
            },
        }


def main() -> None:
    parent = Parent()
    orders = parent.messages(idle_s=_ORPHANED_S)
    if (charter := next(filter(None, orders), None)) is None:
        return
    driver = Driver(charter)
    try:
        parent.tell(driver.start())
        for order in orders:
            if order is None:
                driver.follow({})
            elif order["end"]:
                break
            else:
                parent.tell(driver.follow(order["targets_kw"]))
    finally:
        parent.tell(driver.finish())


if __name__ == "__main__":
    main()
