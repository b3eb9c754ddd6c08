"""Between a point's registers and its value. Registers are big-endian bytes, as on the wire."""

import math
import struct

from firmware_bridge.profile import Point

_FORMATS = {
    "bit": "H", "u16": "H", "s16": "h", "u32": "I", "acc32": "I", "s32": "i",
    "u64": "Q", "s64": "q", "f32": "f",
}  # fmt: skip
_FLOAT32_MAX = 3.4e38
_MAX_EXPONENT = 10  # SunSpec's range; the not-implemented value 0x8000 lies outside it


class Codec:
    """Decodes and encodes one point."""

    __slots__ = ("_flag", "_missing", "_scale", "_struct", "_swap", "highest", "lowest", "point")

    def __init__(self, point: Point) -> None:
        self.point = point
        self._struct = struct.Struct(">" + _FORMATS.get(point.type, f"{2 * point.size}s"))
        self._scale = point.scale * point.sign
        self._swap = point.word_order == "low-first" and point.type != "string"
        self._flag = point.is_flag
        self._missing = _not_implemented_values(point)
        self.lowest, self.highest = _raw_range(point)

    def decode(self, data: bytes | bytearray, offset: int = 0, exponent: int = 0) -> float | None:
        """The value at a byte offset, or None where the device says that it has none."""
        if self._swap:
            data, offset = _reverse_words(data[offset : offset + self._struct.size]), 0
        raw: float = self._struct.unpack_from(data, offset)[0]
        if raw in self._missing or not math.isfinite(raw):
            return None
        if self._flag:
            return float(self.is_set_by(int(raw)))
        return raw * self._scale * 10.0**exponent

    def decode_text(self, data: bytes | bytearray, offset: int = 0) -> str:
        text = data[offset : offset + self._struct.size].split(b"\0")[0].decode(errors="replace")
        return "".join(letter for letter in text if letter.isprintable()).strip()

    def is_set_by(self, raw: int) -> bool:
        if self.point.true_when is not None:
            return raw in self.point.true_when
        return raw not in (self.point.false_when or ())

    def encode(self, value: float, exponent: int = 0) -> bytes:
        """The registers for a value: rounded toward zero and saturated, so never beyond it."""
        raw = value / (self._scale * 10.0**exponent)
        if self.point.type != "f32":
            raw = math.trunc(round(raw, 3))  # 0.3 / 0.1 must give 3
        return self.encode_raw(min(max(raw, self.lowest), self.highest))

    def encode_raw(self, raw: float | bytes) -> bytes:
        data = self._struct.pack(raw)
        return _reverse_words(data) if self._swap else data

    def encode_missing(self) -> bytes | None:
        """The registers that mean no value, if the point has any."""
        if self.point.type == "f32":
            return self.encode_raw(math.nan)
        return self.encode_raw(min(self._missing)) if self._missing else None


def decode_exponent(data: bytes | bytearray, offset: int) -> int | None:
    exponent = int.from_bytes(data[offset : offset + 2], "big", signed=True)
    return exponent if abs(exponent) <= _MAX_EXPONENT else None


def _reverse_words(data: bytes | bytearray) -> bytes:
    return b"".join(data[start : start + 2] for start in range(len(data) - 2, -1, -2))


def _full_range(point: Point) -> tuple[int, int]:
    span = 1 << 16 * point.size
    return (-span // 2, span // 2 - 1) if point.type.startswith("s") else (0, span - 1)


def _not_implemented_values(point: Point) -> frozenset[int]:
    lowest, highest = _full_range(point)
    if point.type in ("f32", "bit", "string"):
        return frozenset()
    if point.not_implemented == "sunspec":
        return frozenset([0 if point.type == "acc32" else lowest or highest])
    # Manuals give a signed sentinel as its bit pattern, such as 0x8000.
    return frozenset(
        (raw - lowest) % (highest - lowest + 1) + lowest for raw in point.not_implemented
    )


def _raw_range(point: Point) -> tuple[float, float]:
    if point.type == "f32":
        return -_FLOAT32_MAX, _FLOAT32_MAX
    lowest, highest = _full_range(point)
    missing = _not_implemented_values(point) - {0}
    return lowest + (lowest in missing), highest - (highest in missing)
