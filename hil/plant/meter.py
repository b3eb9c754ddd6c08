"""The grid meter: noise, resolution and delay."""

from collections import deque
from random import Random

from hil.plant.settings import MeterPhysics

_NOISE_SHARE = 2e-4
_RESOLUTION_SHARE = 1e-4
_ROUNDING_S = 1e-6  # so that a delay of whole steps is exactly that many


class PlantMeter:
    """What the meter shows. Positive power is import. The energy counters have no error."""

    __slots__ = (
        "_delay_s",
        "_noise_kw",
        "_now_s",
        "_pending",
        "_random",
        "_resolution_kw",
        "export_kwh",
        "import_kwh",
        "reading_kw",
    )

    def __init__(self, physics: MeterPhysics, rated_kw: float, seed: int) -> None:
        noise_kw, resolution_kw = physics.noise_kw, physics.resolution_kw
        self._noise_kw = _NOISE_SHARE * rated_kw if noise_kw is None else noise_kw
        self._resolution_kw = (
            _RESOLUTION_SHARE * rated_kw if resolution_kw is None else resolution_kw
        )
        self._delay_s = physics.delay_s
        self._random = Random(seed)
        self._now_s = 0.0
        self._pending: deque[tuple[float, float]] = deque()  # when due, and the reading
        self.reading_kw = self.import_kwh = self.export_kwh = 0.0

    def advance(self, grid_kw: float, duration_s: float) -> None:
        """Take the true grid power at the end of a step."""
        if grid_kw > 0:
            self.import_kwh += grid_kw * duration_s / 3600
        else:
            self.export_kwh -= grid_kw * duration_s / 3600

        measured_kw = grid_kw + self._random.gauss(0.0, self._noise_kw)
        if self._resolution_kw:
            measured_kw = round(measured_kw / self._resolution_kw) * self._resolution_kw

        self._now_s += duration_s
        pending = self._pending
        pending.append((self._now_s + self._delay_s - _ROUNDING_S, measured_kw))
        while pending and pending[0][0] <= self._now_s:
            self.reading_kw = pending.popleft()[1]
