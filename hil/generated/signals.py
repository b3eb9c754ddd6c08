"""Generated traces, for runs without a recording.

A generator takes a duration and a seed. A longer duration extends the same trace. A new kind of
trace is a spectrum for `coloured_noise`, a stream number of its own, and whatever shaping follows.
"""

from math import ceil

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Spectrum = dict[float, float]  # period in seconds, ascending: relative power density

REGULATION_STEP_S = 2.0
_REGULATION_STREAM = 7  # with seed 0, the first hours suit the bundled 600 kWh battery
_REGULATION_DEVIATION = 0.77  # before clipping; a fifth of the time is then spent at ±1
_REGD_SPECTRUM: Spectrum = {
    4: 1e-5,
    20: 5e-4,
    40: 0.01,
    80: 0.55,
    170: 4,
    330: 15,
    640: 49,
    1300: 195,
    2500: 290,
}

FREQUENCY_STEP_S = 2.0
_FREQUENCY_STREAM = 11
_FREQUENCY_DEVIATION_HZ = 0.024
_CONTINENTAL_SPECTRUM: Spectrum = {
    4: 0.04,
    10: 0.08,
    40: 0.9,
    160: 6,
    640: 45,
    1300: 200,
    2500: 320,
}

_TAPS = 4096


def regulation_signal(duration_s: float, seed: int) -> Array:
    """A per-unit signal at 2 s, with the spectrum, saturation and mileage of PJM's RegD in 2020."""
    count = ceil(duration_s / REGULATION_STEP_S)
    noise = coloured_noise(count, REGULATION_STEP_S, _REGD_SPECTRUM, seed, _REGULATION_STREAM)
    # Rounding hides the last bits, in which the FFTs of two machines may differ.
    return np.clip(_REGULATION_DEVIATION * noise, -1.0, 1.0).round(6)


def frequency_deviation_hz(duration_s: float, seed: int) -> Array:
    """At 2 s and 1 mHz, with the spectrum of Continental Europe in April 2025, and no incident."""
    count = ceil(duration_s / FREQUENCY_STEP_S)
    noise = coloured_noise(count, FREQUENCY_STEP_S, _CONTINENTAL_SPECTRUM, seed, _FREQUENCY_STREAM)
    return (_FREQUENCY_DEVIATION_HZ * noise).round(3)


def coloured_noise(count: int, step_s: float, spectrum: Spectrum, seed: int, stream: int) -> Array:
    """Gaussian noise of variance 1 whose power spectrum has the shape of `spectrum`.

    Streams of one seed are independent. Periods beyond 4096 steps are not shaped.
    """
    periods_s = _TAPS * step_s / np.arange(_TAPS // 2 + 1).clip(min=1)
    log_density = np.interp(np.log(periods_s), np.log([*spectrum]), np.log([*spectrum.values()]))
    kernel = np.fft.fftshift(np.fft.irfft(np.exp(log_density / 2)))
    gain = np.fft.rfft(kernel / np.linalg.norm(kernel), 2 * _TAPS)
    random = np.random.default_rng([abs(seed), stream])

    # Overlap-save in blocks of one size, so that no sample depends on the count.
    blocks = np.empty((ceil(count / _TAPS), _TAPS))
    white = random.standard_normal(2 * _TAPS)
    for block in blocks:
        block[:] = np.fft.irfft(np.fft.rfft(white) * gain)[_TAPS:]
        white = np.concatenate([white[_TAPS:], random.standard_normal(_TAPS)])
    return blocks.ravel()[:count]
