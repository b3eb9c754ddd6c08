"""An emulated device's registers, laid out by the same profile that a driver reads."""

import math
import struct
from collections import Counter
from collections.abc import Callable, Sequence

from controller.control.snapshot import Values
from firmware_bridge.codec import Codec
from firmware_bridge.profile import Point, Table
from firmware_bridge.quantities import QUANTITIES, SETPOINTS
from firmware_bridge.reader import Reader
from firmware_bridge.sunspec import (
    BASE_ADDRESSES,
    END_OF_MODELS,
    MARKER,
    lay_out_models,
    locate_points,
)
from firmware_bridge.sunspec_blanks import blank_model
from hil.devices.base import Emulated
from hil.devices.store import StoreDevice
from hil.scenario.faults import WIRE_KINDS

ILLEGAL_ADDRESS, DEVICE_FAILURE = 2, 4

# By the last word of a quantity's name: its largest value, and the finest step worth having.
_FULL_SCALE = {"hz": 65.0, "v": 1500.0, "a": 3000.0, "c": 150.0}
_FINEST = {"kw": 1e-3, "kwh": 1e-3, "v": 0.01, "a": 0.01, "hz": 1e-3}
_FINEST_FRACTION = 1e-4
_COUNTERS = ("heartbeat", "import_kwh", "export_kwh")


class RegisterMap:
    def __init__(self, name: str, device: Emulated) -> None:
        profile = device.profile
        self.device = device
        # For a witness: a signal was served, or the last word of a setpoint has come.
        self.on_signal_read: Callable[[], None] | None = None
        self.on_setpoint: Callable[[], None] | None = None
        self._name = name
        self._models = lay_out_models(profile)
        self._points = locate_points(profile, self._models)
        self._codecs = {name: Codec(point) for name, point in self._points.items()}
        self._exponents = self._choose_exponents()
        self._writable = {
            address
            for point in self._points.values()
            for address in range(point.address, point.address + point.size)
            if point.access != "read"
        }
        self._setpoint_ends = {
            point.quantity: point.address + point.size - 1
            for point in self._points.values()
            if point.quantity in SETPOINTS
        }.values()
        self._phases = Counter(point.quantity for point in self._points.values())
        self._flags_beside = {
            name: [
                codec
                for codec in self._codecs.values()
                if codec.point.is_flag
                and (codec.point.table, codec.point.address) == (point.table, point.address)
            ]
            for name, point in self._points.items()
            if point.is_flag
        }
        self._limits = {name for name, point in self._points.items() if "limit" in point.quantity}
        # What each point's registers were made from. Most values stay from one read to the next.
        self._shown: dict[str, object] = {}
        self._touched: dict[tuple[Table, int, int], list[str]] = {}
        self._boots = device.boots
        self._words = self._blank_words()
        self._rescaled = False
        self._frozen = False

    def has(self, table: Table, address: int) -> bool:
        return address in self._words[table]

    def notice_faults(self) -> None:
        """To be called when faults may have changed."""
        device = self.device
        self._shown.clear()
        if self._boots != device.boots:
            self._boots, self._words = device.boots, self._blank_words()
        frozen = "frozen" in device.faults
        if frozen and not self._frozen:
            self._refresh(list(self._points))
            self._shown.clear()
        self._frozen = frozen
        if not frozen:
            self._rescaled = "rescale" in device.faults

    def read(self, table: Table, address: int, count: int) -> list[int] | int:
        """The registers, or an exception code."""
        names, words = self._points_in(table, address, count), self._words[table]
        if code := self._refusal(names):
            return code
        if names and not self._frozen:
            self._refresh(names)
            if self.on_signal_read and any(self._points[n].quantity == "regulation" for n in names):
                self.on_signal_read()
        try:
            return list(map(words.__getitem__, range(address, address + count)))
        except KeyError:
            return ILLEGAL_ADDRESS

    def write(self, address: int, registers: Sequence[int]) -> int | None:
        """Returns an exception code, if it refuses."""
        names = self._points_in("holding", address, len(registers))
        places = range(address, address + len(registers))
        if not self._writable.issuperset(places):
            return ILLEGAL_ADDRESS
        if code := self._refusal(names):
            return code
        if self._frozen:
            return None  # the gateway acknowledges for a device that is not there
        self._words["holding"].update(zip(places, registers, strict=True))
        for name in names:
            point = self._points[name]
            self._shown.pop(name, None)
            if point.access != "read" and (value := self._held(name)) is not None:
                self.device.write(point.quantity, value)
        for action, writes in self.device.profile.actions.items():
            if writes.keys().isdisjoint(names):
                continue
            if all(self._holds(*write) for write in writes.items()):
                self.device.perform(action)
        if self.on_setpoint and any(end in places for end in self._setpoint_ends):
            self.on_setpoint()
        return None

    def _refusal(self, names: list[str]) -> int | None:
        fault = self.device.faults.get("exception")
        if fault is None or (fault.point is not None and fault.point not in names):
            return None
        return fault.code or (DEVICE_FAILURE if fault.point is None else ILLEGAL_ADDRESS)

    def _refresh(self, names: list[str]) -> None:
        device = self.device
        values = device.values() | device.details()
        if isinstance(device, StoreDevice) and not (device.faults.keys() & WIRE_KINDS) - {
            "rescale"
        }:
            device.told_limit_kw = (
                device.derated_kw() if self._shows_limit(names) else device.told_limit_kw
            )
        blanked, shown = device.faults.get("not-implemented"), self._shown
        for name in names:
            point, data = self._points[name], None
            flags = self._flags_beside.get(name)
            source = (
                [values.get(f.point.quantity) for f in flags]
                if flags
                else values.get(point.quantity)
            )
            if name in shown and shown[name] == source:
                continue
            shown[name] = source
            if blanked is not None and blanked.point in (None, name) and point.access == "read":
                data = self._codecs[name].encode_missing()
            if data is None and point.quantity in values:
                data = self._encode(name, values)
            if data is not None:
                self._store(point.table, point.address, data)
            if point.scale_factor is not None:
                self._words[point.table][point.scale_factor] = self._exponent(point) & 0xFFFF

    def _shows_limit(self, names: list[str]) -> bool:
        return not self._limits.isdisjoint(names)

    def _encode(self, name: str, values: Values) -> bytes | None:
        codec, point = self._codecs[name], self._points[name]
        value = values[point.quantity]
        if flags := self._flags_beside.get(name):
            return codec.encode_raw(self._state_code(flags, values))
        if value is None or math.isnan(value):
            return codec.encode_missing() or codec.encode(0)
        if point.quantity not in SETPOINTS:  # the phases of one measurement
            value /= self._phases[point.quantity]
        exponent = self._exponent(point)
        step = point.scale * 10.0**exponent
        if point.quantity in _COUNTERS:
            value %= codec.highest * step
        elif point.type != "f32" and "limit" not in point.quantity:  # a limit never rounds up
            value = round(value / step) * step
        return codec.encode(value, exponent)

    def _state_code(self, flags: list[Codec], values: Values) -> int:
        """One raw value that makes every flag of a register read right."""
        named = [
            raw for codec in flags for raw in codec.point.true_when or codec.point.false_when or ()
        ]
        fits = [
            (
                sum(
                    codec.is_set_by(raw) != bool(values.get(codec.point.quantity))
                    for codec in flags
                ),
                raw,
            )
            for raw in (*named, *((1, 0) if self.device.profile.role == "bms" else (0, 1)), 2)
        ]
        return min(fits, key=lambda fit: fit[0])[1]

    def _held(self, name: str) -> float | None:
        point = self._points[name]
        return self._codecs[name].decode(self._bytes_of(point), 0, self._exponent(point))

    def _holds(self, name: str, wanted: float | str) -> bool:
        if isinstance(wanted, str):
            return True
        codec = self._codecs[name]
        if codec.point.is_flag:
            return self._bytes_of(codec.point) == codec.encode_raw(int(wanted))
        return self._held(name) == wanted

    def _bytes_of(self, point: Point) -> bytes:
        words = self._words[point.table]
        return b"".join(words[point.address + index].to_bytes(2) for index in range(point.size))

    def _store(self, table: Table, address: int, data: bytes) -> None:
        for index, word in enumerate(struct.unpack(f">{len(data) // 2}H", data)):
            self._words[table][address + index] = word

    def _points_in(self, table: Table, address: int, count: int) -> list[str]:
        key, end = (table, address, count), address + count
        if key not in self._touched:
            self._touched[key] = [
                name
                for name, point in self._points.items()
                if point.table == table
                and (
                    (point.address < end and address < point.address + point.size)
                    or (point.scale_factor is not None and address <= point.scale_factor < end)
                )
            ]
        return self._touched[key]

    def _exponent(self, point: Point) -> int:
        if point.scale_factor is None:
            return 0
        return self._exponents[point.scale_factor] + self._rescaled

    def _choose_exponents(self) -> dict[int, int]:
        """The finest scale factors with which every value fits its registers."""
        full_scale = _FULL_SCALE | self.device.full_scale()
        exponents: dict[int, int] = {}
        for codec in self._codecs.values():
            point = codec.point
            if point.scale_factor is not None:
                unit = point.quantity.rpartition("_")[2]
                step = max(
                    full_scale.get(unit, 1.0) / codec.highest, _FINEST.get(unit, _FINEST_FRACTION)
                )
                needed = math.ceil(round(math.log10(step / point.scale), 6))
                exponents[point.scale_factor] = max(
                    needed, exponents.get(point.scale_factor, needed)
                )
        return exponents

    def _blank_words(self) -> dict[Table, dict[int, int]]:
        profile = self.device.profile
        self._words = {"holding": {}, "input": {}, "coil": {}, "discrete": {}}
        reader = Reader(profile, self._points)
        for block in (*reader.nameplate_blocks, *reader.live_blocks):
            self._store(block.table, block.start, bytes(2 * (block.end - block.start)))
        if profile.models:
            models = b"".join(blank_model(*model) for model in profile.models.items())
            self._store(
                "holding", BASE_ADDRESSES[0], MARKER + models + END_OF_MODELS.to_bytes(2) + bytes(2)
            )
        texts = {
            "maker": "gridbeat",
            "model": f"emulated {profile.role}",
            "firmware": "1",
            "serial": self._name,
        }
        for name, point in self._points.items():
            is_known = point.quantity in QUANTITIES[profile.role] and point.access == "read"
            blank = self._codecs[name].encode_missing() if is_known else None
            text = texts.get(point.quantity, "").encode("ascii", "replace")
            self._store(
                point.table,
                point.address,
                blank or text.ljust(2 * point.size, b"\0")[: 2 * point.size],
            )
        return self._words
