"""The Modbus TCP server. pymodbus frames and parses; each client has its own rights."""

import asyncio
import logging
import time
from contextlib import closing
from ipaddress import ip_address
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.server import ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler
from pymodbus.simulator import DataType, SimData, SimDevice

from controller.control.overrides import Rank
from controller.operator.gate import Sender
from controller.operator.modbus.device import NoSuchPoint, SiteDevice
from controller.operator.refusal import Busy, Conflict, Refusal
from controller.operator.station import Station
from controller.site.operator import Address, ModbusSettings

_READS, _WRITES = (3, 4), (6, 16)
_MOST_CLIENTS = 32
_MOST_UNREAD_BYTES = 65_536
_CODES: dict[type[Refusal], ExcCodes] = {
    NoSuchPoint: ExcCodes.ILLEGAL_ADDRESS,
    Refusal: ExcCodes.ILLEGAL_VALUE,
    Conflict: ExcCodes.DEVICE_FAILURE,
    Busy: ExcCodes.DEVICE_BUSY,
}


class _Server(ModbusTcpServer):
    def __init__(self, station: Station, settings: ModbusSettings) -> None:
        unused = SimDevice(1, simdata=[SimData(0, datatype=DataType.REGISTERS)])
        super().__init__(unused, address=Address.parse(settings.listen))
        self.station, self.settings, self.device = station, settings, SiteDevice(station, settings)

    def callback_new_connection(self) -> ServerRequestHandler:
        """When there are too many, the longest silent one makes room."""
        clients = cast(list[_Client], list(self.active_connections.values()))
        if len(clients) >= _MOST_CLIENTS:
            min(clients, key=lambda client: client.heard_s).close()
        return _Client(self)


class _Client(ServerRequestHandler):
    """One connection, and the datastore that pymodbus asks on its behalf."""

    def __init__(self, server: _Server) -> None:
        super().__init__(server, None, None, None)  # type: ignore[no-untyped-call]
        self._station, self._settings, self._device = server.station, server.settings, server.device
        self.heard_s = time.monotonic()
        self._written: list[int] = []

    async def handle_request(self, pdu: ModbusPDU, addr: tuple[Any, ...] | None = None) -> None:
        transport = cast(asyncio.Transport | None, self.transport)
        if transport is None or transport.get_write_buffer_size() > _MOST_UNREAD_BYTES:
            return
        self.heard_s, self._peer = time.monotonic(), transport.get_extra_info("peername")[0]
        if code := self._objection(pdu):
            response: ModbusPDU = ExceptionResponse(pdu.function_code, code)
        else:
            response = await pdu.datastore_update(cast(Any, self), pdu.dev_id)
        response.transaction_id, response.dev_id = pdu.transaction_id, pdu.dev_id
        self.pdu_send(response, addr)

    async def async_getValues(
        self, _unit: int, function: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        if function in _WRITES:
            return self._written  # the reply to function 6 echoes its request
        try:
            return self._device.read(address, count)
        except Refusal as refusal:
            return _CODES[type(refusal)]

    async def async_setValues(
        self, _unit: int, _function: int, address: int, words: list[int]
    ) -> ExcCodes | None:
        try:
            self._device.write(address, words, self._sender)
        except Refusal as refusal:
            self._station.gate.note_refusal(self._sender, str(refusal))
            return _CODES[type(refusal)]
        self._written = words
        return None

    @property
    def _sender(self) -> Sender:
        return Sender(f"a Modbus client at {self._peer}", Rank.MODBUS)

    def _objection(self, pdu: ModbusPDU) -> ExcCodes | None:
        settings = self._settings
        if pdu.dev_id != settings.unit:
            return ExcCodes.GATEWAY_NO_RESPONSE
        if pdu.function_code in _READS:  # old values must not pass for new ones
            return ExcCodes.DEVICE_FAILURE if self._station.view.is_stale else None
        if pdu.function_code not in _WRITES:
            return ExcCodes.ILLEGAL_FUNCTION
        is_listed = any(ip_address(self._peer) in network for network in settings.writers)
        if settings.write and (is_listed or not settings.writers):
            return None
        fix = "Add it to operator.modbus.writers." if settings.write else "The server is read-only."
        self._station.gate.note_refusal(self._sender, fix)
        return ExcCodes.ILLEGAL_FUNCTION


async def serve_modbus(station: Station, settings: ModbusSettings) -> None:
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # a client's garbage fills no log
    server, address = _Server(station, settings), Address.parse(settings.listen)
    listener = await station.listen("modbus", address, "operator.modbus.listen")
    address = address._replace(port=listener.getsockname()[1])
    rights = "takes writes" if settings.write else "is read-only"
    station.tell("modbus-server", f"Unit {settings.unit} at {address} {rights}.")
    loop = asyncio.get_running_loop()
    try:
        with closing(await loop.create_server(server.handle_new_connection, sock=listener)):
            await asyncio.Event().wait()
    finally:
        server.close()
