"""Setpoints and actions as register writes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from firmware_bridge.codec import Codec
from firmware_bridge.profile import ActionName, Point, Profile
from firmware_bridge.reader import Reader, setpoint_quantity
from firmware_bridge.request import Conversation, write_requests

_DAY_S = 86_400.0


@dataclass(slots=True)
class FlashBudget:
    """Writes left for each flash-backed point. They come back evenly over a day."""

    per_day: int
    spent: dict[str, float] = field(default_factory=dict)

    def refill(self, elapsed_s: float) -> None:
        for name, count in self.spent.items():
            self.spent[name] = max(0.0, count - elapsed_s * self.per_day / _DAY_S)

    def spend(self, name: str) -> None:
        self.spent[name] = self.spent.get(name, 0.0) + 1

    def is_spent(self, name: str) -> bool:
        return self.spent.get(name, 0.0) + 1 > self.per_day


class Writer:
    def __init__(
        self, profile: Profile, points: Mapping[str, Point], reader: Reader, budget: FlashBudget
    ) -> None:
        self._profile = profile
        self._reader = reader
        self._budget = budget
        self._codecs = {n: Codec(point) for n, point in points.items() if point.access != "read"}
        self._quantity = setpoint_quantity(profile)
        self._setpoint_names = [n for n in points if points[n].quantity == self._quantity]
        self._in_flash: dict[str, bytes] = {}

    @property
    def setpoint_budget_spent(self) -> bool:
        return any(map(self._budget.is_spent, self._setpoint_names))

    def setpoint(self, power_kw: float, rated_kw: float) -> list[tuple[str, float]]:
        value = power_kw
        if self._quantity == "setpoint_share":
            value /= self._reader.nameplate.get("rated_kw") or rated_kw
        return [(name, value) for name in self._setpoint_names]

    def action(self, name: ActionName, variables: Mapping[str, float]) -> list[tuple[str, float]]:
        return [
            (point, variables[value] if isinstance(value, str) else value)
            for point, value in self._profile.actions.get(name, {}).items()
        ]

    def write(self, writes: Iterable[tuple[str, float]]) -> Conversation[None]:
        """Writes in order. Points that follow each other in the registers share a request."""
        runs: list[tuple[int, bytes]] = []
        stored: dict[str, bytes] = {}
        for name, value in writes:
            point = self._codecs[name].point
            if (data := self._encode(name, value)) is None:
                continue
            if point.flash:
                if self._in_flash.get(name) == data or (value and self._budget.is_spent(name)):
                    continue
                self._budget.spend(name)
                self._in_flash.pop(name, None)
                stored[name] = data
            if runs and runs[-1][0] + len(runs[-1][1]) // 2 == point.address:
                runs[-1] = (runs[-1][0], runs[-1][1] + data)
            else:
                runs.append((point.address, data))
        for address, data in runs:
            for request in write_requests(address, data, self._profile.write_function):  # noqa: UP028
                yield request
        self._in_flash |= stored

    def _encode(self, name: str, value: float) -> bytes | None:
        codec = self._codecs[name]
        point = codec.point
        if point.is_flag:
            return codec.encode_raw(int(value))
        if point.scale_factor is None:
            return codec.encode(value)
        exponent = self._reader.exponent_at(point.scale_factor)
        if exponent is not None:
            return codec.encode(value, exponent)
        # Zero is the one value that needs no scale factor.
        return codec.encode(0) if value == 0 or name in self._setpoint_names else None
