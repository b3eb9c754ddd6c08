"""A located profile's registers as quantities."""

from collections.abc import Mapping

from firmware_bridge.blocks import Block, plan_blocks
from firmware_bridge.profile import Point, Profile
from firmware_bridge.quantities import NAMEPLATE, QUANTITIES, SETPOINTS
from firmware_bridge.request import Conversation

Values = dict[str, float | None]  # None: the profile has the quantity, but the device gave none


class Reader:
    def __init__(self, profile: Profile, points: Mapping[str, Point]) -> None:
        unused = set(SETPOINTS) - {setpoint_quantity(profile)}
        readable = {
            name: point
            for name, point in points.items()
            if point.access != "write" and point.quantity not in unused
        }
        fixed = {name: point for name, point in readable.items() if point.quantity in NAMEPLATE}
        live = {name: point for name, point in readable.items() if name not in fixed}
        self._quantity_of = {
            name: point.quantity
            for name, point in readable.items()
            if point.quantity in QUANTITIES[profile.role] and point.type != "string"
        }
        self.nameplate_blocks = plan_blocks(fixed, profile)
        self.live_blocks = plan_blocks(live, profile)
        self.nameplate: Values = {}
        self.texts: dict[str, str] = {}

    def read_nameplate(self) -> Conversation[None]:
        self.nameplate = yield from self._read(self.nameplate_blocks, {})
        for block in self.nameplate_blocks:
            self.texts |= block.texts()

    def read_live(self) -> Conversation[Values]:
        return self._read(self.live_blocks, dict(self.nameplate))

    def rejoin(self) -> None:
        for block in self.live_blocks:
            block.rejoin()

    def exponent_at(self, address: int) -> int | None:
        """A scale factor as the last read found it."""
        for block in self.live_blocks:
            if address in block.exponents:
                return block.exponents[address]
        return None

    def _read(self, blocks: list[Block], values: Values) -> Conversation[Values]:
        quantity_of = self._quantity_of
        for block in blocks:
            yield from block.read()
            for name, value in block.values():
                if (quantity := quantity_of.get(name)) is None:
                    continue
                if quantity not in values:
                    values[quantity] = value
                elif quantity not in SETPOINTS:  # measurements add up, as phases do
                    earlier = values[quantity]
                    values[quantity] = None if earlier is None or value is None else earlier + value
        return values


def setpoint_quantity(profile: Profile) -> str:
    """The one way in which the driver gives its setpoint."""
    return "setpoint_kw" if "setpoint_kw" in profile.quantities else "setpoint_share"
