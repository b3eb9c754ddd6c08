"""One emulated link: its server, and what faults do to the frames on it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, Protocol

from pymodbus.pdu import ModbusPDU

from controller.site.equipment import LinkSettings
from firmware_bridge.ports import character_time_s
from hil.scenario.faults import Fault
from hil.scenario.loading import Setup
from hil.wire.datastore import Datastore
from hil.wire.registers import RegisterMap
from hil.wire.server import LOOPBACK, Connection, Pty, Server
from hil.world import World

_SLOW_TIMEOUTS = 2.5
_CHUNK_BYTES = 32  # a USB adapter also hands over bytes in bursts


class Pace(Protocol):
    """When things happen on a wire."""

    paces_bytes: bool

    def before_request(self) -> None: ...

    def after_request(self) -> None: ...

    def later(self, link: str, delay_s: float, effect: Callable[[], None]) -> None: ...


class Wire:
    def __init__(self, name: str, setup: Setup, world: World, pace: Pace) -> None:
        self.name = name
        self.requests = 0
        self._world = world
        self._pace = pace
        self._settings: LinkSettings = setup.site.links[name]
        self._timeout_s = setup.site.timeout_s(name)
        self._random = Random(f"{setup.scenario.seed} {name}")
        self._datastore = Datastore()
        for placed in setup.installation.on_link(name):
            registers = RegisterMap(placed.name, world.devices[placed.name])
            self._datastore.maps.setdefault(placed.settings.unit, []).append(registers)
        self._server = Server(self._datastore, self._settings.is_rtu, self._on_request)
        self._pty: Pty | None = None
        self._character_s = 0.0
        if self._settings.is_rtu and pace.paces_bytes:
            self._character_s = character_time_s(self._settings.baud, "N", self._settings.stop_bits)

    async def open(self, pty_path: Path) -> dict[str, Any]:
        """Returns the keys by which a site file reaches this link."""
        if self._settings.serial is None:
            return {"tcp": f"{LOOPBACK}:{await self._server.listen_on_free_port()}"}
        self._pty = Pty(self._server, pty_path)
        self._pty.plug_in()
        return {"serial": str(pty_path), "parity": "N"}  # a pty refuses any other

    async def close(self) -> None:
        if self._pty is not None:
            self._pty.close()
        await self._server.shutdown()  # type: ignore[no-untyped-call]

    def notice_faults(self) -> None:
        for maps in self._datastore.maps.values():
            for registers in maps:
                registers.notice_faults()
        if self._pty is not None:
            faults = self._world.active_faults
            if any(fault.kind == "disconnect" and fault.target == self.name for fault in faults):
                self._pty.close()
            else:
                self._pty.plug_in()

    def _on_request(self, connection: Connection, request: ModbusPDU) -> None:
        self._pace.before_request()
        registers = self._datastore.find(request.dev_id, request.function_code, request.address)
        faults = registers.device.faults if registers else {}
        sent = b""
        if self._character_s or self._settings.local_echo:
            sent = connection.framer.buildFrame(request)
        if self._settings.local_echo:
            self._send(connection, sent, 0.0)
        if "disconnect" in faults:
            if self._pty is None:
                self._pace.later(self.name, 0.0, connection.close)
        elif "reboot" not in faults and not self._hits(faults.get("silent")):
            reply = connection.answer(request)
            if reply and self._hits(faults.get("garbled")):
                reply = self._garble(reply)
            delay_s = len(sent) * self._character_s
            if self._hits(slow := faults.get("slow")) and slow is not None:
                delay_s += _SLOW_TIMEOUTS * self._timeout_s if slow.delay is None else slow.delay
            self._send(connection, reply, delay_s)
        self.requests += 1
        self._pace.after_request()

    def _hits(self, fault: Fault | None) -> bool:
        return fault is not None and self._random.random() < fault.share

    def _send(self, connection: Connection, frame: bytes, delay_s: float) -> None:
        size = _CHUNK_BYTES if self._character_s else max(len(frame), 1)
        for start in range(0, len(frame), size):
            chunk = frame[start : start + size]
            wire_s = (start + len(chunk)) * self._character_s
            self._pace.later(self.name, delay_s + wire_s, partial(connection.deliver, chunk))

    def _garble(self, frame: bytes) -> bytes:
        """Cuts the frame short, or flips a bit: on TCP in the header, as TCP guards the rest."""
        if self._random.random() < 1 / 3:
            return frame[: self._random.randrange(1, len(frame))]
        damaged = bytearray(frame)
        damaged[self._random.randrange(len(frame) if self._settings.is_rtu else 9)] ^= (
            1 << self._random.randrange(8)
        )
        return bytes(damaged)
