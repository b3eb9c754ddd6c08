"""The register maps of one link, as a pymodbus server asks for them."""

import struct

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import NoSuchIdException
from pymodbus.pdu import ModbusPDU

from firmware_bridge.profile import Table
from hil.wire.registers import RegisterMap

_TABLES: dict[int, Table] = {1: "coil", 2: "discrete", 4: "input", 5: "coil", 15: "coil"}
_REGISTER_READS, _MOST_REGISTERS, _EXCEPTION_BIT = (3, 4), 125, 0x80


class Datastore:
    def __init__(self) -> None:
        self.maps: dict[int, list[RegisterMap]] = {}  # by unit ID; one box may play several roles

    def find(self, unit: int, function: int, address: int) -> RegisterMap | None:
        maps, table = self.maps.get(unit, []), _TABLES.get(function, "holding")
        if len(maps) < 2:
            return maps[0] if maps else None
        return next((each for each in maps if each.has(table, address)), maps[0])

    def read_registers(self, request: ModbusPDU) -> bytes | None:
        """The reply to a plain read, which pymodbus would pack one register at a time."""
        function, address, count = request.function_code, request.address, request.count
        if function not in _REGISTER_READS or not 1 <= count <= _MOST_REGISTERS:
            return None
        if (registers := self.find(request.dev_id, function, address)) is None:
            return None
        found = registers.read(_TABLES.get(function, "holding"), address, count)
        if isinstance(found, int):
            return bytes((function | _EXCEPTION_BIT, _exception(found)))
        return struct.pack(f">BB{count}H", function, 2 * count, *found)

    def device_ids(self) -> list[int]:
        return list(self.maps)

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        table = _TABLES.get(function, "holding")
        found = self._require(unit, function, address).read(table, address, count)
        return _exception(found) if isinstance(found, int) else found

    async def async_setValues(
        self, unit: int, function: int, address: int, values: list[int]
    ) -> ExcCodes | None:
        if function in _TABLES:
            return ExcCodes.ILLEGAL_FUNCTION
        code = self._require(unit, function, address).write(address, values)
        return None if code is None else _exception(code)

    def _require(self, unit: int, function: int, address: int) -> RegisterMap:
        if (found := self.find(unit, function, address)) is None:
            raise NoSuchIdException(f"unit {unit}")
        return found


def _exception(code: int) -> ExcCodes:
    return ExcCodes(code) if code in list(ExcCodes) else ExcCodes.DEVICE_FAILURE
