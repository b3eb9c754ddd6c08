"""Generated traces that follow the day: load, sun, wind, prices and balancing.

Each takes the local time in hours since a Monday's midnight, at its own step, and a seed. Powers
peak near 1, and prices are per MWh. They are plausible shapes, fitted to no recording.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hil.generated.signals import Array, Spectrum, coloured_noise

_HOUR_S, _DAY_S = 3600.0, 86_400.0
_FINE_STEP_S, _BALANCING_STEP_S = 300.0, 600.0
_WEATHER: Spectrum = {600: 1, _HOUR_S: 10, 6 * _HOUR_S: 100, 3 * _DAY_S: 1500}
_HOURLY: Spectrum = {2 * _HOUR_S: 1, 12 * _HOUR_S: 6, 4 * _DAY_S: 25}
_NEUTRAL: Spectrum = {1200: 0.5, _HOUR_S: 1, 4 * _HOUR_S: 1, _DAY_S: 0.3}


class Daily(NamedTuple):
    generate: Callable[[Array, int], Array]
    step_s: float


def _load(hours: Array, seed: int) -> Array:
    working = np.where(hours % 168 < 120, 1.0, 0.75)
    shape = 0.42 + working * (0.33 * _hump(hours, 11, 3.0) + 0.5 * _hump(hours, 18.5, 2.3))
    return shape * (1 + 0.05 * coloured_noise(len(hours), _FINE_STEP_S, _WEATHER, seed, 11))


def _pv(hours: Array, seed: int) -> Array:
    sun = np.sin((hours % 24 - 5.75) * np.pi / 12.5).clip(min=0) ** 1.3
    clearness = 0.8 + 0.2 * coloured_noise(len(hours), _FINE_STEP_S, _WEATHER, seed, 12)
    power: Array = sun * clearness.clip(0.15, 1.0)
    return power


def _wind(hours: Array, seed: int) -> Array:
    speed = 7.5 + 2.2 * coloured_noise(len(hours), _FINE_STEP_S, _WEATHER, seed, 13)  # m/s
    return ((speed**3 - 3.0**3) / (12.0**3 - 3.0**3)).clip(0.0, 1.0)


def _price(hours: Array, seed: int) -> Array:
    shape = 24 + 18 * _hump(hours, 8, 2.0) + 55 * _hump(hours, 18, 2.2)
    return shape * np.exp(0.2 * coloured_noise(len(hours), _HOUR_S, _HOURLY, seed, 14))


def _capacity_price(usual: float, stream: int) -> Daily:
    def generate(hours: Array, seed: int) -> Array:
        shape = usual * (1 + 0.8 * _hump(hours, 7, 2.0) + 0.9 * _hump(hours, 19, 2.5))
        return shape * np.exp(0.35 * coloured_noise(len(hours), _HOUR_S, _HOURLY, seed, stream))

    return Daily(generate, _HOUR_S)


def _balancing(hours: Array, seed: int) -> Array:
    return (coloured_noise(len(hours), _BALANCING_STEP_S, _NEUTRAL, seed, 16) / 3).clip(-1.0, 1.0)


def _hump(hours: Array, peak_h: float, width_h: float) -> Array:
    distance_h = (hours - peak_h + 12) % 24 - 12
    return np.exp(-0.5 * (distance_h / width_h) ** 2)


DAILY = {
    "load": Daily(_load, _FINE_STEP_S),
    "pv": Daily(_pv, _FINE_STEP_S),
    "wind": Daily(_wind, _FINE_STEP_S),
    "price": Daily(_price, _HOUR_S),
    "regulation_price": _capacity_price(18, 15),
    "performance_price": _capacity_price(1.2, 17),
    "reserve_price": _capacity_price(4, 18),
    "frequency_price": _capacity_price(15, 19),
    "balancing_price": _capacity_price(30, 20),
    "balancing": Daily(_balancing, _BALANCING_STEP_S),
}
