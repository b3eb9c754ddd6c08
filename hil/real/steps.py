"""Applying steps to a real unit, and keeping what it does."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hil.real.equipment import RealEquipment, Sample
from hil.world import Array

# Of the cap. The small steps show the lag and the large ones the ramp; their energy sums to zero.
LEVELS = (0.0, 0.25, 0.0, -0.25, 1.0, -1.0, 0.0)
_REVERT_LEVEL = 0.25
REVERT_PATIENCE_S = 2.0  # converters count whole seconds
_FASTEST_S = 0.004
_LOOK_S = 0.1
_STALLED = 2.5


class Halted(Exception):
    """The equipment has a problem, which is the message."""


@dataclass(frozen=True)
class Step:
    setpoint_kw: float  # as it was sent, which a limit may have cut
    is_steady: bool  # no limit changed the setpoint during the step
    written_s: float
    time_s: Array  # since it was written
    power_kw: Array
    soc: Array


class Stepper:
    def __init__(self, equipment: RealEquipment, unit: str, on_sample: Callable[[], None]) -> None:
        self.log: list[tuple[float, float, float, float]] = []  # time, setpoint, power, SoC
        self._equipment, self._unit, self._on_sample = equipment, unit, on_sample
        self._next()

    def apply_levels(self, cap_kw: float, hold_s: float) -> list[Step]:
        return [self._hold(level * cap_kw, hold_s) for level in LEVELS]

    def fall_silent(self, cap_kw: float, hold_s: float, revert_s: float) -> tuple[Step, Step]:
        """A step, and then what follows its last write."""
        is_high = self.log[-1][3] > 0.5
        before = self._hold(_REVERT_LEVEL * cap_kw * (1 if is_high else -1), hold_s)
        return before, self._hold(None, revert_s + REVERT_PATIENCE_S + hold_s)

    def _hold(self, power_kw: float | None, duration_s: float) -> Step:
        samples: list[Sample] = []
        while not samples or samples[-1]["read_s"] < samples[0]["written_s"] + duration_s:
            next_s = time.monotonic() + _FASTEST_S
            self._equipment.order(None if power_kw is None else {self._unit: power_kw})
            samples.append(self._next())
            time.sleep(max(0.0, next_s - time.monotonic()))
        written_s = samples[0]["written_s"]
        # Where a read was held up, nobody knows when its value was taken.
        longest_s = _STALLED * np.median([each["done_s"] - each["read_s"] for each in samples])
        rows = np.array(
            [
                (each["read_s"] - written_s, unit["sent_kw"], unit["power_kw"], unit["soc"])
                for each in samples
                if (unit := each["units"][self._unit])["is_fresh"]
                and each["done_s"] - each["read_s"] <= longest_s
            ]
        )
        if len(rows) < 4:
            raise Halted("it answers too slowly for steps this short. Raise --hold")
        time_s, sent_kw, measured_kw, soc = rows.T
        is_steady = np.ptp(sent_kw) <= 0.01 * abs(power_kw or 0.0)
        return Step(float(sent_kw[0]), bool(is_steady), written_s, time_s, measured_kw, soc)

    def _next(self) -> Sample:
        while (sample := self._equipment.take(_LOOK_S)) is None:
            if self._equipment.problem:
                raise Halted(self._equipment.problem)
        unit = sample["units"][self._unit]
        self.log.append((sample["read_s"], unit["sent_kw"], unit["power_kw"], unit["soc"]))
        self._on_sample()
        return sample
