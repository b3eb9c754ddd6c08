"""The site's links and devices, as the tick uses them."""

import math
from collections.abc import Callable

from controller.control.generation import curtailable_inverters
from controller.control.journal import Event
from controller.control.snapshot import NEVER_S, Decision, Reading
from controller.site.installation import Installation
from controller.site.schema import Site
from firmware_bridge.bus import RealWaiter, Waiter, pump
from firmware_bridge.device import Device, DeviceOptions
from firmware_bridge.link import Link, LinkOptions, Urgency
from firmware_bridge.ports import Port, SerialPort, TcpPort, character_time_s

_LAST_WRITES_S = 1.5


class Equipment:
    """With `writable` false, no request but a read ever reaches a wire."""

    def __init__(
        self, installation: Installation, waiter: Waiter, *, writable: bool, paced: bool = True
    ) -> None:
        site = installation.site
        self._waiter = waiter
        self._writable = writable
        self.devices: dict[str, Device] = {}
        limited_kw = self._inverters = curtailable_inverters(site)
        links: dict[str, Link] = {}
        for name, placed in installation.devices.items():
            settings = placed.settings
            options = DeviceOptions(
                rated_kw=site.storage[placed.unit_name].power_kw
                if placed.unit_name
                else limited_kw.get(name, 0.0),
                revert_s=site.revert_s,
                flash_writes_per_day=settings.flash_writes_per_day,
                parameters=settings.parameters,
            )
            self.devices[name] = Device(settings.unit, placed.profile, options)
            if settings.link not in links:
                links[settings.link] = _make_link(site, settings.link, paced)
            links[settings.link].talkers.append(self.devices[name])
        self.links = list(links.values())
        self._converters = [f"{name}.converter" for name in site.storage]
        self._batteries = [
            name for name, device in self.devices.items() if device.profile.role == "bms"
        ]
        self._nameplates: dict[str, dict[str, str]] = {}

    def read(self, budget_s: float) -> dict[str, Reading]:
        """Polls every device, links side by side, and goes on with what it has after the budget."""
        started_s = self._waiter.now_s()
        self._allow_retries(-math.inf)
        for device in self.devices.values():
            device.poll(started_s)
        pump(self.links, self._waiter, started_s + budget_s, lambda: self._is_done(Urgency.READ))
        return {
            name: Reading(
                device.values, min(max(started_s - device.heard_s, 0.0), NEVER_S), device.problem
            )
            for name, device in self.devices.items()
        }

    def write(self, decision: Decision, until_s: float) -> bool:
        """Returns whether every device that answers has acknowledged in time."""
        if not self._writable:
            return True
        now_s, actions = self._waiter.now_s(), decision.actions
        for name, setpoint_kw in zip(self._converters, decision.setpoints_kw, strict=True):
            self.devices[name].command(setpoint_kw, actions.get(name, ()), now_s)
        for name, limit_kw in zip(self._inverters, decision.limits_kw, strict=True):
            self.devices[name].command(limit_kw, actions.get(name, ()), now_s)
        for name in self._batteries:
            self.devices[name].command(None, actions.get(name, ()), now_s)
        return pump(self.links, self._waiter, until_s, lambda: self._is_done(Urgency.WRITE))

    def idle(self, until_s: float, interrupted: Callable[[], bool]) -> None:
        """Between ticks, finishes what is left and tries the devices that have failed."""
        self._allow_retries(until_s)
        pump(self.links, self._waiter, until_s, interrupted)

    def settle(self, longest_s: float) -> None:
        """Waits until no device has anything left to send."""
        self._allow_retries(math.inf)
        until_s = self._waiter.now_s() + longest_s
        pump(self.links, self._waiter, until_s, lambda: self._is_done(Urgency.BACKGROUND))

    def close(self) -> None:
        """Commands zero wherever control is still ours. It needs nothing but the wires."""
        self._waiter = RealWaiter()
        for name in self._converters if self._writable else ():
            self.devices[name].release(self._waiter.now_s())
        self.settle(_LAST_WRITES_S)
        for link in self.links:
            link.close()

    def new_nameplates(self) -> list[Event]:
        """An event for each device that is first identified, or has other firmware than before."""
        events = []
        for name, device in self.devices.items():
            texts, earlier = device.texts, self._nameplates.get(name)
            if texts and texts != earlier:
                self._nameplates[name] = texts
                words = ", ".join(f"{key} {text}" for key, text in texts.items() if text)
                events.append(Event("warning" if earlier else "info", name, "identified", words))
        return events

    def _allow_retries(self, until_s: float) -> None:
        for link in self.links:
            # A retry that times out should be over before the next tick, if the period allows.
            margin_s = min(2 * link.options.timeout_s, (until_s - self._waiter.now_s()) / 2)
            link.background_until_s = until_s - margin_s if math.isfinite(until_s) else until_s

    def _is_done(self, least_urgent: Urgency) -> bool:
        for device in self.devices.values():
            if device.request is not None and device.urgency <= least_urgent:
                return False
        return True


def _make_link(site: Site, name: str, paced: bool) -> Link:
    settings = site.links[name]
    port: Port
    if settings.tcp is not None:
        host, _, number = settings.tcp.rpartition(":")
        character_s = character_time_s(settings.baud, settings.parity, settings.stop_bits)
        port = TcpPort(host, int(number), character_s if settings.is_rtu else 0.0)
    else:
        port = SerialPort(str(settings.serial), settings.baud, settings.parity, settings.stop_bits)
    options = LinkOptions(
        rtu=settings.is_rtu,
        timeout_s=site.timeout_s(name),
        gap_s=settings.gap_ms / 1e3,
        settle_s=settings.settle_ms / 1e3,
        local_echo=settings.local_echo,
        paced=paced,
    )
    return Link(name, port, options)
