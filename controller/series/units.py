"""Units as files state them, and the conversion to per unit, Hz, currency per MWh and kW."""

import re
from dataclasses import dataclass

import numpy as np

from controller.errors import InputError
from controller.series.arrays import DAY_S, Floats, Ints, usual_step
from controller.series.notes import Notes
from controller.series.source import Kind, SeriesSource
from controller.series.vocabulary import ENERGY, words
from controller.text import printable

UNIT_OF_KIND = {"regulation": "pu", "frequency": "Hz", "price": "per MWh", "power": "kW"}
SIGNAL_MARGIN = 1.25  # a signal up to here is clipped; beyond, it is damage or another unit

IN_KW = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
_IN_KWH = {f"{unit}h": size for unit, size in IN_KW.items()}
_PER_MWH = {"/MWh": 1.0, "/kWh": 1e3, "ct/kWh": 10.0, "/Wh": 1e6}
_SPELLINGS = {unit.lower(): unit for unit in (*IN_KW, *_IN_KWH, "Hz", "mHz", "pu")} | {
    "watt": "W", "watts": "W", "kilowatts": "kW", "megawatts": "MW", "hertz": "Hz",
    "millihertz": "mHz", "percent": "%", "pct": "%", "perunit": "pu",
}  # fmt: skip
_ALLOWED: dict[Kind, tuple[str, ...]] = {
    "regulation": ("pu", "%", *IN_KW),
    "frequency": ("Hz", "mHz"),
    "price": tuple(_PER_MWH),
    "power": (*IN_KW, *_IN_KWH),
}
_MONEY = r"eur|euro|usd|gbp|sgd|aud|cad|chf|dkk|nok|sek|pln|czk|huf|jpy|per|price"
_KNOWN_PER_MWH = r"lmp|mcp|[cp]cp\b|usep|rrp"


def unit_in_name(name: str) -> str | None:
    """The unit in a name such as `load_kw`, `FREQUENCY_[HZ]` or `Price (ct/kWh)`."""
    said = words(name.replace("¢", " ct "))
    is_rate = re.search(r"/ ?[km]?w", name.lower()) or re.search(rf"\b({_MONEY}|ct) [km]?w", said)
    if is_rate and (per := re.search(r"\b([km]?)wh?\b", said)):
        in_cents = re.search(r"\b(c|ct|cents?|p|pence|rp|ore|re|snt)( per)? kwh", said)
        return "ct/kWh" if in_cents else {"m": "/MWh", "k": "/kWh", "": "/Wh"}[per[1]]
    if "%" in name:
        return "%"
    if re.search(r"\bp u\b|\bper unit\b", said):
        return "pu"
    if re.search(r"\bw m2?\b", said):
        return None
    return next((_SPELLINGS[word] for word in said.split()[::-1] if word in _SPELLINGS), None)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    other = r"[\[(].*[\])]|-|[km]?(v|a|va|var)|s|°.?|m/s|utc"
    is_short = len(words(cell).split()) <= (2 if "/" in cell or "." in cell else 1)
    return bool(re.fullmatch(other, cell.lower()) or (is_short and unit_in_name(cell)))


@dataclass(frozen=True)
class Quantity:
    """A column's values on their way to the kind's own unit."""

    file: str
    column: str
    stated: str | None  # the unit that the file gives
    source: SeriesSource
    notes: Notes

    def convert(
        self, kind: Kind, values: Floats, times_s: Floats, capacity_kw: float | None
    ) -> Floats:
        known = np.isfinite(values)
        if kind == "other" or not known.any():
            return values
        finite = values if known.all() else values[known]
        sample = finite[:: len(finite) // 100_000 + 1]
        unit = self._unit(kind)
        if kind == "regulation":
            return values * self._per_unit(unit, sample, capacity_kw)
        if kind == "frequency":
            return self._hz(unit, values, sample)
        if kind == "price":
            return values * self._per_mwh(unit, sample)
        return self._kw(unit, values, times_s)

    def _unit(self, kind: Kind) -> str | None:
        given = self.source.unit
        unit = unit_in_name(given) if given else self.stated
        if kind == "price" and unit in _IN_KWH and (given or "price" in self.column.lower()):
            unit = f"/{unit}"
        if unit in _ALLOWED[kind] or not (given or unit):
            return unit
        choices = ", ".join(u.replace("/", "EUR/") if u[0] == "/" else u for u in _ALLOWED[kind])
        raise self._ask(f"is in {printable(given or unit)}, which is no unit of {kind}", choices)

    def _ask(self, problem: str, choices: str) -> InputError:
        first = choices.split(",")[0]
        return InputError(
            f"{self.file}: {self.column} {problem}. State its unit with "
            f"{self.notes.setting('unit', first)}; the units are {choices}."
        )

    def _per_unit(self, unit: str | None, sample: Floats, capacity_kw: float | None) -> float:
        peak = float(np.quantile(np.abs(sample), 0.9, method="lower"))
        if unit in IN_KW:
            if not capacity_kw:
                raise InputError(
                    f"{self.file}: {self.column} is a signal in {unit}. Give the capacity that it "
                    "refers to: --capacity KW for inspect, or the site's services.regulation."
                )
            scale = IN_KW[unit] / capacity_kw
            self.notes.say(f"The signal in {unit} is divided by a capacity of {capacity_kw:g} kW.")
        else:
            scale = 0.01 if unit == "%" else 1.0
        if unit == "%" and not self.source.unit and 0 < np.abs(sample).max() <= 1:
            raise self._ask("is marked % but stays within ±1", "pu, %")
        if peak * scale > SIGNAL_MARGIN:
            if unit in IN_KW:
                raise InputError(
                    f"{self.file}: {self.column} reaches {peak:g} {unit}, well beyond the capacity "
                    f"of {capacity_kw:g} kW. Give the capacity that the signal was made for."
                )
            raise self._ask(f"reaches {peak:g}, well beyond ±{1 / scale:g}", "%, kW, MW, pu")
        return scale

    def _hz(self, unit: str | None, values: Floats, sample: Floats) -> Floats:
        live = sample[sample != 0] if sample.any() else sample  # a dead grid reads zero
        low, middle, high = map(float, np.quantile(live, [0.1, 0.5, 0.9], method="nearest"))
        is_level = 45 < middle < 65 and (unit == "Hz" or min(high - middle, middle - low) < 1)
        if is_level and not (unit == "mHz" and (self.source.unit or high - low > 1)):
            return values
        if 45_000 < middle < 65_000:
            return values / 1000
        size = max(abs(low), abs(high))
        if unit is None and size < 1000 and not 0.5 < size < 3:
            unit = "Hz" if size <= 0.5 else "mHz"
        if unit is None or size > (5 if unit == "Hz" else 5000):
            raise self._ask(f"lies around {middle:g}, neither near 50 nor 60 Hz", "mHz, Hz")
        nominal_hz = self.source.nominal_hz or 50.0
        self.notes.say(f"The values are read as deviations from {nominal_hz:g} Hz, in {unit}.")
        return nominal_hz + values / (1 if unit == "Hz" else 1000)

    def _per_mwh(self, unit: str | None, sample: Floats) -> float:
        if unit is None and not re.search(_KNOWN_PER_MWH, words(self.column)):
            if 0 < np.quantile(np.abs(sample), 0.95) < 2:
                raise self._ask("has no unit and is small for a price per MWh", "EUR/kWh, EUR/MWh")
            self.notes.say("The file states no unit; prices are taken as per MWh.")
        return _PER_MWH[unit or "/MWh"]

    def _kw(self, unit: str | None, values: Floats, times_s: Floats) -> Floats:
        if unit is None and re.search(ENERGY, words(self.column)):
            raise self._ask("has no unit and is named like an energy", "kWh, Wh, MWh, kW")
        if unit is None:
            fix = f"If not, give {self.notes.setting('unit', 'UNIT')}."
            self.notes.say(f"The file states no unit; kW is assumed. {fix}")
        if unit not in _IN_KWH:
            return values * IN_KW[unit or "kW"]
        order = np.argsort(times_s, kind="stable")
        rises = np.diff(values[order])
        if not _is_meter_reading(values, rises[~np.isnan(rises)], times_s):
            self.notes.say(f"Energy per interval, in {unit}, is converted to mean power.")
            return values * _IN_KWH[unit] * 3600 / _interval_s(times_s, order)
        self.notes.say(f"A rising meter reading, in {unit}, is converted to mean power.")
        hours = np.diff(times_s[order]) / 3600
        power: Floats = np.full(len(values), np.nan)
        power[order[:-1]] = np.where(rises >= 0, rises, np.nan) / np.where(hours > 0, hours, np.nan)
        return power * _IN_KWH[unit]


def _is_meter_reading(values: Floats, rises: Floats, times_s: Floats) -> bool:
    """It hardly ever falls, and for longer than a sunny morning or from far above zero."""
    if len(rises) < 4 or np.mean(rises < 0) > 0.02 or np.mean(rises > 0) < 0.2:
        return False
    is_long = np.nanmax(times_s) - np.nanmin(times_s) > 0.9 * DAY_S
    return bool(is_long or np.nanmin(values) > 100 * rises.mean())


def _interval_s(times_s: Floats, order: Ints) -> Floats:
    """Each row's interval: the usual step, or a different one that its neighbours share."""
    steps = np.diff(times_s[order], append=np.nan)
    lasting = (steps > 0) & (steps == np.roll(steps, 1)) & (steps == np.roll(steps, 2))
    lasting |= np.roll(lasting, -1) | np.roll(lasting, -2)
    lasting[-1], steps[-1] = lasting[-2:][0], steps[-2:][0]
    interval_s = np.empty(len(steps))
    interval_s[order] = np.where(lasting, steps, usual_step(times_s[order]))
    return interval_s
