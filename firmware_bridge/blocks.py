"""Reading neighbouring points in one request, and working around registers that are absent."""

from collections.abc import Mapping

from firmware_bridge.codec import Codec, decode_exponent
from firmware_bridge.errors import Refused
from firmware_bridge.profile import Point, Profile, Table
from firmware_bridge.request import Conversation, Request, read_request

Span = tuple[int, int]  # first address, and the one after the last


class Block:
    """Points that one request reads, each together with its scale factor."""

    def __init__(self, table: Table, points: Mapping[str, Point]) -> None:
        self.table = table
        self._spans = sorted({span for point in points.values() for span in _spans_of(point)})
        self.start, self.end = _cover(self._spans)
        self._data = bytearray(2 * (self.end - self.start))
        self._numbers = [
            (name, Codec(point), point.address, self._offset(point.address), point.scale_factor)
            for name, point in points.items()
            if point.type != "string"
        ]
        self._texts = [Codec(point) for point in points.values() if point.type == "string"]
        factors = {p.scale_factor for p in points.values() if p.scale_factor is not None}
        self._scale_factors = [(address, self._offset(address)) for address in factors]
        self._decoded = b""  # most blocks do not change from tick to tick
        self._values: list[tuple[str, float | None]] = []
        self._parts = [self._part(self._spans)]
        self._absent: set[int] = set()
        self.exponents: dict[int, int | None] = {}

    def rejoin(self) -> None:
        """Asks for the whole block again: an absent register may have come back."""
        if self._absent or len(self._parts) != 1:
            self._parts, self._absent = [self._part(self._spans)], set()

    def read(self) -> Conversation[None]:
        """Fetches the registers. Where an address is refused, it splits the request in two."""
        pending, answered = self._parts[::-1], []
        absent = set(self._absent)
        while pending:
            spans, request = part = pending.pop()
            try:
                data = yield request
            except Refused as refusal:
                if refusal.code != Refused.ILLEGAL_ADDRESS:
                    raise
                if len(spans) == 1:
                    absent.add(request.address)
                else:
                    half = len(spans) // 2
                    pending += [self._part(spans[half:]), self._part(spans[:half])]
            else:
                offset = self._offset(request.address)
                self._data[offset : offset + len(data)] = data
                answered.append(part)
        self._parts, self._absent = answered, absent

    def values(self) -> list[tuple[str, float | None]]:
        """Each point's value by name, after a read."""
        data, absent, is_split = self._data, self._absent, len(self._parts) > 1
        if data == self._decoded and not (absent or is_split):
            return self._values
        earlier = self.exponents
        self.exponents = {
            address: None if address in absent else decode_exponent(data, offset)
            for address, offset in self._scale_factors
        }
        usable: dict[int | None, int | None] = {None: 0}
        for address, exponent in self.exponents.items():
            # Read apart, a value and a scale factor that has just changed may not match.
            has_changed = is_split and earlier.get(address, exponent) != exponent
            usable[address] = None if has_changed else exponent
        self._values = [
            (name, None)
            if (exponent := usable[scale_factor]) is None or address in absent
            else (name, codec.decode(data, offset, exponent))
            for name, codec, address, offset, scale_factor in self._numbers
        ]
        self._decoded = b"" if absent or is_split else bytes(data)
        return self._values

    def texts(self) -> dict[str, str]:
        return {
            codec.point.quantity: codec.decode_text(self._data, self._offset(codec.point.address))
            for codec in self._texts
        }

    def _offset(self, address: int) -> int:
        return 2 * (address - self.start)

    def _part(self, spans: list[Span]) -> tuple[list[Span], Request]:
        start, end = _cover(spans)
        return spans, read_request(self.table, start, end - start)


def plan_blocks(points: Mapping[str, Point], profile: Profile) -> list[Block]:
    """As few requests as the device's limits allow."""
    groups: list[tuple[Table, Span, dict[str, Point]]] = []
    ordered = sorted(points.items(), key=lambda item: (item[1].table, _cover(_spans_of(item[1]))))
    for name, point in ordered:
        span = _cover(_spans_of(point))
        if groups and groups[-1][0] == point.table and _can_join(groups[-1][1], span, profile):
            table, earlier, members = groups[-1]
            groups[-1] = (table, _cover([earlier, span]), {**members, name: point})
        else:
            groups.append((point.table, span, {name: point}))
    return [Block(table, members) for table, _, members in groups]


def _can_join(block: Span, span: Span, profile: Profile) -> bool:
    start, end = _cover([block, span])
    return (
        span[0] - block[1] <= profile.max_gap
        and end - start <= profile.max_count
        and not any(block[1] <= hole < span[0] for hole in profile.holes)
    )


def _spans_of(point: Point) -> list[Span]:
    spans = [(point.address, point.address + point.size)]
    if point.scale_factor is not None:
        spans.append((point.scale_factor, point.scale_factor + 1))
    return spans


def _cover(spans: list[Span]) -> Span:
    return min(start for start, _ in spans), max(end for _, end in spans)
