"""The site's registers. They follow the bundled profile `sunspec-der`, and add one model."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any

from controller.control.state import Status as SiteState
from controller.operator.status import Status
from controller.operator.view import View
from controller.site.profiles import load_profile
from firmware_bridge.codec import Codec
from firmware_bridge.profile import BUNDLED_PROFILES, Point
from firmware_bridge.sunspec import (
    BASE_ADDRESSES,
    END_OF_MODELS,
    MARKER,
    lay_out_models,
    locate_points,
)
from firmware_bridge.sunspec_blanks import blank_model

Values = Mapping[str, float | None]

SITE_MODEL, _SITE_MODEL_LENGTH = 64900, 10
_FIRST = BASE_ADDRESSES[0]
_OWN_POINTS: dict[str, dict[str, Any]] = {
    "on": {"model": 701, "address": 3},
    "signal": {"address": 2, "type": "s16", "scale": 1e-4, "access": "read-write"},
    "state": {"address": 3},
    "alarm_count": {"address": 4},
    "units_in_service": {"address": 5},
    "asked_kw": {"address": 6, "type": "s32", "scale": 1e-3},
    "grid_kw": {"address": 8, "type": "s32", "scale": 1e-3},
    "score": {"address": 10, "scale": 1e-4},
    "stop_is_local": {"address": 11},
}
# Settings in a real converter; here they tell what the units can do now.
_READ_ONLY = ("limit_kw", "charge_limit_kw", "discharge_limit_kw")
_INVERTER_STATES = {
    SiteState.STARTING: 2,
    SiteState.RUNNING: 3,
    SiteState.HOLDING: 7,
    SiteState.STOPPED: 0,
    SiteState.STOPPING: 5,
    SiteState.OFF: 0,
}
_GRID_DISCONNECT, _MANUAL_SHUTDOWN, _MANUFACTURER_ALARM = 1 << 4, 1 << 6, 1 << 16


class Registers:
    def __init__(self, view: View) -> None:
        profile = load_profile(BUNDLED_PROFILES / "sunspec-der.yaml")
        common = {"model": SITE_MODEL, "not_implemented": "sunspec"}
        own = {name: Point(quantity=name, **common | keys) for name, keys in _OWN_POINTS.items()}
        models = {**profile.models, SITE_MODEL: _SITE_MODEL_LENGTH}
        profile = profile.model_copy(update={"models": models, "points": profile.points | own})
        self._points = locate_points(profile, lay_out_models(profile))
        self._codecs = {name: Codec(point) for name, point in self._points.items()}
        self._bytes = bytearray(MARKER + b"".join(blank_model(*model) for model in models.items()))
        self._bytes += END_OF_MODELS.to_bytes(2) + bytes(2)
        self._exponents = self._choose_exponents(view)
        for address, exponent in self._exponents.items():
            self._store(address, exponent.to_bytes(2, signed=True))
        texts = {"maker": "gridbeat", "model": "site", "firmware": version("gridbeat")}
        for name, text in (texts | {"serial": view.opening.name}).items():
            fitting = text.encode()[: 2 * self._points[name].size].decode(errors="ignore")
            self._store(self._points[name].address, self._codecs[name].encode_raw(fitting.encode()))

    def read(self, address: int, count: int) -> list[int] | None:
        start = 2 * (address - _FIRST)
        if start < 0 or start + 2 * count > len(self._bytes):
            return None
        return list(struct.unpack_from(f">{count}H", self._bytes, start))

    def show(self, values: Values) -> None:
        for name, value in values.items():
            codec, point = self._codecs[name], self._points[name]
            if value is None:
                data = codec.encode_missing() or b""
            elif point.is_flag:
                data = codec.encode_raw(int(value))
            else:
                data = codec.encode(value, self._exponent(point))
            self._store(point.address, data)

    def decode(self, address: int, words: Sequence[int]) -> dict[str, float | None] | None:
        """The values that a write holds. None unless it covers whole, writable points only."""
        data, values, covered = struct.pack(f">{len(words)}H", *words), {}, 0
        for name, point in self._points.items():
            place = point.address - address
            is_writable = point.access != "read" and name not in _READ_ONLY
            if is_writable and 0 <= place <= len(words) - point.size:
                value = self._codecs[name].decode(data, 2 * place, self._exponent(point))
                values[name] = words[place] if point.is_flag else value and round(value, 6)
                covered += point.size
        return values if covered == len(words) else None

    def _exponent(self, point: Point) -> int:
        return 0 if point.scale_factor is None else self._exponents[point.scale_factor]

    def _store(self, address: int, data: bytes) -> None:
        start = 2 * (address - _FIRST)
        self._bytes[start : start + len(data)] = data

    def _choose_exponents(self, view: View) -> dict[int, int]:
        """The finest with which the site's ratings fit. They never change while it runs."""
        energy_kwh = sum(unit.energy_kwh for unit in view.site.storage.values())
        largest = {"kw": 1.2 * view.site.rated_kw, "kwh": energy_kwh}
        exponents = {}
        for name, point in self._points.items():
            if point.scale_factor is not None:
                exponent = -3 if name == "frequency_hz" else -2
                if size := largest.get(name.rpartition("_")[2]):
                    steps = size / point.scale / self._codecs[name].highest
                    exponent = max(0, math.ceil(math.log10(steps)))
                exponents[point.scale_factor] = exponent
        return exponents


def values_of(status: Status, stop_is_local: bool) -> Values:
    units, power = status.units, status.power
    serving = [unit for unit in units if unit.in_service]
    energy_kwh = sum(unit.energy_kwh for unit in units)
    heard = [(unit.soc, unit.energy_kwh) for unit in units if unit.soc is not None]
    stored_kwh = sum(soc * kwh for soc, kwh in heard)
    grid_lost = any(alarm.kind == "grid-lost" for alarm in status.alarms)
    alarms = _GRID_DISCONNECT * grid_lost + _MANUFACTURER_ALARM * bool(status.alarms)
    return {
        "on": status.state == SiteState.RUNNING,
        "running": _INVERTER_STATES[status.state],
        "grid_connected": not grid_lost,
        "alarms": alarms + _MANUAL_SHUTDOWN * (status.state == SiteState.STOPPED),
        "power_kw": power.storage_kw,
        "frequency_hz": power.frequency_hz,
        **dict.fromkeys(
            ("rated_kw", "rated_charge_kw", "rated_discharge_kw", "limit_kw"), status.rated_kw
        ),
        "charge_limit_kw": _total(
            unit.charge_limit_kw for unit in serving if (unit.soc or 0) < unit.soc_max
        ),
        "discharge_limit_kw": _total(
            unit.discharge_limit_kw for unit in serving if (unit.soc or 0) > unit.soc_min
        ),
        "energy_kwh": energy_kwh,
        "available_kwh": stored_kwh if heard else None,
        "soc": stored_kwh / sum(kwh for _, kwh in heard) if heard else None,
        "operation": status.state != SiteState.STOPPED,
        "signal": power.signal,
        "state": list(SiteState).index(status.state),
        "alarm_count": len(status.alarms),
        "units_in_service": len(serving),
        "asked_kw": power.asked_kw,
        "grid_kw": power.grid_kw,
        "score": status.score.composite if status.score else None,
        "stop_is_local": stop_is_local,
    }


def _total(values: Iterable[float | None]) -> float:
    return sum(value or 0.0 for value in values)
