"""A pymodbus server whose requests and replies pass through our hands, on a socket or a pty."""

import asyncio
import os
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from pymodbus.framer import FramerType
from pymodbus.pdu import ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler
from pymodbus.simulator import DataType, SimData, SimDevice

from hil.wire.datastore import Datastore

LOOPBACK = "127.0.0.1"


class Connection(ServerRequestHandler):
    """One client. pymodbus parses and answers; the wire decides what becomes of the answer."""

    def __init__(self, server: "Server") -> None:
        super().__init__(server, None, None, None)  # type: ignore[no-untyped-call]
        self._on_request = server.on_request
        self._reply = b""

    def handle_later(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None) -> None:
        self._on_request(self, pdu)

    def answer(self, request: ModbusPDU) -> bytes:
        """Carries out a request, and returns the reply's frame without sending it."""
        self._reply = b""
        with suppress(StopIteration):
            self.handle_request(request).send(None)  # our datastore never waits
        return self._reply

    def pdu_send(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None = None) -> None:
        self._reply = self.framer.buildFrame(pdu)

    def callback_data(self, data: bytes, addr: tuple[Any, ...] | None = None) -> int:
        self._reply = b""
        used = super().callback_data(data, addr)
        self.deliver(self._reply)  # pymodbus's own refusal of an unknown function
        return used

    def deliver(self, data: bytes) -> None:
        if data and self.transport:
            self.send(data)


class Server(ModbusTcpServer):
    def __init__(
        self, datastore: Datastore, rtu: bool, on_request: Callable[[Connection, ModbusPDU], None]
    ) -> None:
        super().__init__(
            SimDevice(1, simdata=[SimData(0, datatype=DataType.REGISTERS)]),  # replaced below
            framer=FramerType.RTU if rtu else FramerType.SOCKET,
            address=(LOOPBACK, 0),
            ignore_missing_devices=rtu,
        )
        self.context = cast(Any, datastore)
        self.on_request = on_request

    def callback_new_connection(self) -> Connection:
        return Connection(self)

    async def listen_on_free_port(self) -> int:
        await self.serve_forever(background=True)
        return int(cast(asyncio.Server, self.transport).sockets[0].getsockname()[1])


class Pty:
    """A serial port at a fixed path, which can be unplugged like a USB adapter."""

    def __init__(self, server: Server, path: Path) -> None:
        self.path = path
        self._server = server
        self._ends: tuple[int, int] | None = None

    def plug_in(self) -> None:
        if self._ends is not None:
            return
        ours, theirs = self._ends = os.openpty()  # theirs stays open, or ours would hang up
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.path.unlink(missing_ok=True)
        self.path.symlink_to(os.ttyname(theirs))
        connection = Connection(self._server)
        connection.connection_made(cast(asyncio.Transport, self))
        asyncio.get_running_loop().add_reader(
            ours, lambda: connection.data_received(os.read(ours, 4096))
        )

    def write(self, data: bytes) -> None:
        if self._ends is not None:
            with suppress(BlockingIOError):  # nobody is reading
                os.write(self._ends[0], data)

    def close(self) -> None:
        if self._ends is not None:
            asyncio.get_running_loop().remove_reader(self._ends[0])
            self.path.unlink(missing_ok=True)
            for end in self._ends:
                os.close(end)
            self._ends = None
