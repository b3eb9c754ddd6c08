"""Finding a SunSpec device's models by walking their chain."""

import struct
from collections.abc import Mapping

from firmware_bridge.errors import Refused, WrongDevice
from firmware_bridge.profile import Point, Profile
from firmware_bridge.request import Conversation, read_request

BASE_ADDRESSES = (40000, 0, 50000)
MARKER = b"SunS"
END_OF_MODELS = 0xFFFF
_MOST_MODELS = 200


def walk_models() -> Conversation[dict[int, int]]:
    """The address of each model's ID register. Of a repeated model, the first counts."""
    address = (yield from _find_marker()) + 2
    found: dict[int, int] = {}
    for _ in range(_MOST_MODELS):
        try:
            model, length = struct.unpack(">HH", (yield read_request("holding", address, 2)))
        except Refused as refusal:
            if refusal.code != Refused.ILLEGAL_ADDRESS:
                raise
            break  # some devices leave out the end marker
        if model in (END_OF_MODELS, 0) or address + length + 4 > 0x10000:
            break
        found.setdefault(model, address)
        address += 2 + length
    return found


def lay_out_models(profile: Profile) -> dict[int, int]:
    """Where the models lie on a device that has just those of the profile, in its order."""
    addresses, address = {}, BASE_ADDRESSES[0] + 2
    for model, length in profile.models.items():
        addresses[model] = address
        address += 2 + length
    return addresses


def locate_points(profile: Profile, model_addresses: Mapping[int, int]) -> dict[str, Point]:
    """The profile's points at their wire addresses."""
    if absent := [str(model) for model in profile.models if model not in model_addresses]:
        present = ", ".join(map(str, model_addresses)) or "none"
        raise WrongDevice(
            f"it lacks SunSpec model {', '.join(absent)} and has {present}; choose another profile"
        )
    located = {}
    for name, point in profile.points.items():
        base = 0 if point.model is None else model_addresses[point.model]
        scale_factor = None if point.scale_factor is None else base + point.scale_factor
        located[name] = point.model_copy(
            update={"address": base + point.address, "scale_factor": scale_factor}
        )
    return located


def _find_marker() -> Conversation[int]:
    for base in BASE_ADDRESSES:
        try:
            if (yield read_request("holding", base, 2)) == MARKER:
                return base
        except Refused as refusal:
            if refusal.code != Refused.ILLEGAL_ADDRESS:
                raise
    raise WrongDevice("it has no SunSpec marker at 40000, 0 or 50000; check its unit and profile")
