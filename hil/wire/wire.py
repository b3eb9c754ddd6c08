"""One emulated link: its server, and what faults do to the frames on it."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, Protocol

from pymodbus.pdu import ModbusPDU

from controller.errors import InputError
from controller.site.equipment import LinkSettings
from firmware_bridge.ports import SerialPort, character_time_s
from hil.scenario.faults import Fault
from hil.scenario.loading import Setup
from hil.wire.capture import Capture
from hil.wire.datastore import Datastore
from hil.wire.registers import RegisterMap
from hil.wire.server import LOOPBACK, Connection, Pty, RealPort, Server
from hil.world import World

_SLOW_TIMEOUTS = 2.5
_EVERY_ADDRESS = {"0.0.0.0": LOOPBACK, "[::]": "[::1]"}
_CHUNK_BYTES = 32  # a USB adapter also hands over bytes in bursts


class Pace(Protocol):
    """When things happen on a wire."""

    paces_bytes: bool

    def before_request(self) -> None: ...

    def after_request(self) -> None: ...

    def later(self, link: str, delay_s: float, effect: Callable[[], None]) -> None: ...


class Wire:
    def __init__(
        self, name: str, setup: Setup, world: World, pace: Pace, capture: Capture | None
    ) -> None:
        self.name = name
        self.requests = 0
        self.maps: dict[str, RegisterMap] = {}  # by device
        self._capture = capture
        self._world = world
        self._pace = pace
        self._settings: LinkSettings = setup.site.links[name]
        self._timeout_s = setup.site.timeout_s(name)
        self._random = Random(f"{setup.scenario.seed} {name}")
        self._datastore = Datastore()
        for placed in setup.installation.on_link(name):
            registers = self.maps[placed.name] = RegisterMap(
                placed.name, world.devices[placed.name]
            )
            self._datastore.maps.setdefault(placed.settings.unit, []).append(registers)
        self._server = Server(
            self._datastore, self._settings.is_rtu, self._on_request, self._on_frame
        )
        self._port: Pty | RealPort | None = None
        self._echoes = self._settings.local_echo
        self._character_s = 0.0
        if self._settings.is_rtu and pace.paces_bytes:
            self._character_s = character_time_s(self._settings.baud, "N", self._settings.stop_bits)

    async def open(self, pty_path: Path, place: str | None = None) -> dict[str, Any]:
        """Returns the keys by which a site file reaches this link. `place` is as for --listen."""
        try:
            if self._settings.serial is None:
                host, _, port = (place or f"{LOOPBACK}:0").rpartition(":")
                number = await self._server.listen_at(host.strip("[]"), int(port))
                return {"tcp": f"{_EVERY_ADDRESS.get(host, host)}:{number}"}
            if place is not None:
                return self._open_real_port(place)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(
                f"--listen {self.name}={place}: {reason}. Choose a free one of this machine."
            ) from None
        self._port = Pty(self._server, pty_path)
        self._port.plug_in()
        return {"serial": str(pty_path), "parity": "N"}  # a pty refuses any other

    def _open_real_port(self, path: str) -> dict[str, Any]:
        link = self._settings
        self._port = RealPort(
            self._server, SerialPort(path, link.baud, link.parity, link.stop_bits)
        )
        self._port.plug_in()
        self._character_s, self._echoes = 0.0, False  # the hardware does both
        return {"serial": path}

    async def close(self) -> None:
        if self._port is not None:
            self._port.close()
        await self._server.shutdown()  # type: ignore[no-untyped-call]

    def notice_faults(self) -> None:
        for registers in self.maps.values():
            registers.notice_faults()
        if self._port is not None:
            faults = self._world.active_faults
            if any(fault.kind == "disconnect" and fault.target == self.name for fault in faults):
                self._port.close()
            else:
                with suppress(OSError):  # a real adapter that is gone stays silent
                    self._port.plug_in()

    def _on_frame(self, connection: Connection, frame: bytes, is_request: bool) -> None:
        if self._capture is not None:
            rtu, client = self._settings.is_rtu, connection.number
            self._capture.add(self.name, frame, rtu=rtu, is_request=is_request, client=client)

    def _on_request(self, connection: Connection, request: ModbusPDU) -> None:
        self._pace.before_request()
        registers = self._datastore.find(request.dev_id, request.function_code, request.address)
        faults = registers.device.faults if registers else {}
        sent = b""
        if self._character_s or self._echoes:
            sent = connection.framer.buildFrame(request)
        if self._echoes:
            self._send(connection, sent, 0.0, is_echo=True)
        if "disconnect" in faults:
            if self._port is None:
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

    def _send(
        self, connection: Connection, frame: bytes, delay_s: float, is_echo: bool = False
    ) -> None:
        size = _CHUNK_BYTES if self._character_s else len(frame) or 1
        for start in range(0, len(frame), size):
            chunk = frame[start : start + size]
            wire_s = (start + len(chunk)) * self._character_s
            completed = b"" if is_echo or start + size < len(frame) else frame
            deliver = partial(connection.deliver, chunk, completed)
            self._pace.later(self.name, delay_s + wire_s, deliver)

    def _garble(self, frame: bytes) -> bytes:
        """Cuts the frame short, or flips a bit: on TCP in the header, as TCP guards the rest."""
        if self._random.random() < 1 / 3:
            return frame[: self._random.randrange(1, len(frame))]
        damaged = bytearray(frame)
        damaged[self._random.randrange(len(frame) if self._settings.is_rtu else 9)] ^= (
            1 << self._random.randrange(8)
        )
        return bytes(damaged)
