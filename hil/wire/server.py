"""A pymodbus server whose requests and replies pass through our hands, on a socket or a port."""

import asyncio
import itertools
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

from firmware_bridge.ports import SerialPort
from hil.wire.datastore import Datastore

LOOPBACK = "127.0.0.1"


class Connection(ServerRequestHandler):
    """One client. pymodbus parses and answers; the wire decides what becomes of the answer."""

    def __init__(self, server: "Server") -> None:
        super().__init__(server, None, None, None)  # type: ignore[no-untyped-call]
        self.number = next(server.client_numbers)
        self._datastore = server.datastore
        self._on_request = server.on_request
        self._on_frame = server.on_frame
        self._reply = b""

    def handle_later(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None) -> None:
        self._on_request(self, pdu)

    def answer(self, request: ModbusPDU) -> bytes:
        """Carries out a request, and returns the reply's frame without sending it."""
        if (pdu := self._datastore.read_registers(request)) is not None:
            return bytes(self.framer.encode(pdu, request.dev_id, request.transaction_id))
        self._reply = b""
        with suppress(StopIteration):
            self.handle_request(request).send(None)  # our datastore never waits
        return self._reply

    def pdu_send(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None = None) -> None:
        self._reply = self.framer.buildFrame(pdu)

    def callback_data(self, data: bytes, addr: tuple[Any, ...] | None = None) -> int:
        self._reply = b""
        used = super().callback_data(data, addr)
        self._on_frame(self, data[:used], True)
        self.deliver(self._reply, self._reply)  # pymodbus's own refusal of an unknown function
        return used

    def deliver(self, data: bytes, completed_frame: bytes = b"") -> None:
        if data and self.transport:
            self.send(data)
            self._on_frame(self, completed_frame, False)


class Server(ModbusTcpServer):
    def __init__(
        self,
        datastore: Datastore,
        rtu: bool,
        on_request: Callable[[Connection, ModbusPDU], None],
        on_frame: Callable[[Connection, bytes, bool], None],
    ) -> None:
        super().__init__(
            SimDevice(1, simdata=[SimData(0, datatype=DataType.REGISTERS)]),  # replaced below
            framer=FramerType.RTU if rtu else FramerType.SOCKET,
            address=(LOOPBACK, 0),
            ignore_missing_devices=rtu,
        )
        self.context = cast(Any, datastore)
        self.datastore = datastore
        self.on_request = on_request
        self.on_frame = on_frame  # with whether it is a request
        self.client_numbers = itertools.count()

    def callback_new_connection(self) -> Connection:
        return Connection(self)

    async def listen_at(self, host: str, port: int) -> int:
        """Returns the port, which for 0 is any free one. Raises OSError."""
        loop = asyncio.get_running_loop()
        listener = await loop.create_server(self.handle_new_connection, host, port)
        self.transport = cast(Any, listener)
        return int(listener.sockets[0].getsockname()[1])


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


class RealPort:
    """A serial port of this machine. Unplugged, by a fault or by hand, it is silent."""

    def __init__(self, server: Server, port: SerialPort) -> None:
        self._server = server
        self._port = port

    def plug_in(self) -> None:
        """Raises OSError."""
        if self._port.fileno() < 0:
            self._port.open()
            connection = Connection(self._server)
            connection.connection_made(cast(asyncio.Transport, self))
            asyncio.get_running_loop().add_reader(self._port.fileno(), self._read, connection)

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._port.write(data)

    def close(self) -> None:
        if self._port.fileno() >= 0:
            asyncio.get_running_loop().remove_reader(self._port.fileno())
            self._port.close()

    def _read(self, connection: Connection) -> None:
        try:
            connection.data_received(self._port.read())
        except OSError:
            self.close()
