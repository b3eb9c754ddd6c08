"""Modbus requests, and what makes a reply the answer to one."""

import struct
from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteSingleRegisterRequest,
)

from firmware_bridge.errors import NoReply, Refused
from firmware_bridge.profile import Table

_READS: dict[Table, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_GATEWAY_EXCEPTIONS = (10, 11)
CLIENT_CODEC = DecodePDU(is_server=False)


@dataclass(frozen=True, slots=True)
class Request:
    """An encoded request, with the start and the length of its only valid answer."""

    pdu: bytes
    address: int
    reply_start: bytes
    reply_length: int
    bit_count: int = 0

    def data_of(self, reply: bytes) -> bytes:
        """The registers in a reply. Each bit of a bit table becomes one register."""
        if len(reply) == self.reply_length and reply.startswith(self.reply_start):
            data = reply[len(self.reply_start) :]
            if not self.bit_count:
                return data
            bits = int.from_bytes(data, "little")
            return b"".join(bytes((0, bits >> index & 1)) for index in range(self.bit_count))
        if len(reply) != 2 or reply[0] != self.pdu[0] | 0x80:
            raise NoReply("its reply does not fit the request")
        if reply[1] in _GATEWAY_EXCEPTIONS:
            raise NoReply("its gateway cannot reach it")
        raise Refused(reply[1], self.address)


Result = TypeVar("Result")
# Yields requests, and is sent each reply's registers or thrown a BridgeError.
Conversation = Generator[Request, bytes, Result]


def read_request(table: Table, address: int, count: int) -> Request:
    pdu = _encode(_READS[table](address=address, count=count))
    bit_count = count if table in ("coil", "discrete") else 0
    byte_count = (count + 7) // 8 if bit_count else 2 * count
    return Request(pdu, address, bytes((pdu[0], byte_count)), 2 + byte_count, bit_count)


def write_requests(address: int, data: bytes, function: int) -> list[Request]:
    registers = list(struct.unpack(f">{len(data) // 2}H", data))
    messages: list[ModbusPDU] = (
        [WriteMultipleRegistersRequest(address=address, registers=registers)]
        if function == 16
        else [
            WriteSingleRegisterRequest(address=address + index, registers=[register])
            for index, register in enumerate(registers)
        ]
    )
    # Both functions answer with the request's first five bytes.
    return [Request(pdu, address, pdu[:5], 5) for pdu in map(_encode, messages)]


def _encode(message: ModbusPDU) -> bytes:
    return bytes((message.function_code,)) + CLIENT_CODEC.encode(message)
