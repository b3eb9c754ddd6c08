"""A converter's dead time, lag and ramp, fitted to its steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares

from hil.real.steps import Step
from hil.world import Array

_SETTLED = 0.8  # of a step; the rest is its steady level
_LEAST_MOVE = 0.5  # of the change of setpoint
_RAMP_MUST_GAIN = 0.7  # a ramp is reported if the fit with it has at most this of the error


@dataclass(frozen=True)
class Move:
    """One step's answer."""

    step: Step
    from_kw: float
    to_kw: float

    @property
    def progress(self) -> Array:
        return (self.step.power_kw - self.from_kw) / (self.to_kw - self.from_kw)

    @property
    def rise_s(self) -> float:
        return self.reached_s(0.9) - self.reached_s(0.1)

    def reached_s(self, share: float) -> float:
        """When it first got this far, between two readings."""
        time_s, progress = np.append(0.0, self.step.time_s), np.append(0.0, self.progress)
        after = int(np.argmax(progress >= share))
        return float(
            np.interp(share, progress[after - 1 : after + 1], time_s[after - 1 : after + 1])
        )


@dataclass(frozen=True)
class Response:
    dead_time_s: float
    lag_s: float
    ramp_kw_per_s: float | None  # None: no step was large enough to meet a limit
    misfit: float  # the root mean square, as a share of the steps
    is_settled: bool


def steady_kw(step: Step) -> float:
    return float(np.mean(step.power_kw[step.time_s >= _SETTLED * step.time_s[-1]]))


def moves_of(steps: Sequence[Step]) -> list[Move]:
    """Those in which the power went at least half way."""
    moves = []
    for before, step in pairwise(steps):
        move, asked_kw = Move(step, steady_kw(before), steady_kw(step)), step.setpoint_kw
        asked_kw -= before.setpoint_kw
        is_clean = asked_kw and before.is_steady and step.is_steady
        if is_clean and (move.to_kw - move.from_kw) / asked_kw >= _LEAST_MOVE:
            moves.append(move)
    return moves


def fit_response(moves: Sequence[Move]) -> Response:
    """Each step has a dead time of its own, since a write may be held up on its way."""
    sizes_kw = [abs(move.to_kw - move.from_kw) for move in moves]
    rises_s = [max(move.rise_s, 1e-4) for move in moves]
    starts_s = [0.9 * move.reached_s(0.05) for move in moves]
    # Only the time around each transient counts, or noise on the steady level would decide.
    nears = [
        m.step.time_s <= 2 * m.reached_s(0.9) + 3 * rise_s
        for m, rise_s in zip(moves, rises_s, strict=True)
    ]
    nears = [near | (np.arange(len(near)) < 4) for near in nears]

    def misfits(guess: Array, with_ramp: bool) -> Array:
        lag_s, ramp = math.exp(guess[0]), math.exp(guess[1]) if with_ramp else math.inf
        return np.concatenate(
            [
                (_progress(move.step.time_s - dead_s, size_kw / ramp, lag_s) - move.progress)[near]
                for move, size_kw, near, dead_s in zip(
                    moves, sizes_kw, nears, guess[2:], strict=True
                )
            ]
        )

    def fit(lag_share: float, with_ramp: bool) -> tuple[float, Array]:
        slope = max(0.8 * size / rise for size, rise in zip(sizes_kw, rises_s, strict=True))
        guess = np.array([math.log(lag_share * min(rises_s)), math.log(slope), *starts_s])
        bounds = [-20, -20, *[-1.0] * len(moves)], [20, 40, *[np.inf] * len(moves)]
        found = least_squares(
            misfits,
            guess,
            bounds=bounds,
            args=(with_ramp,),
            loss="soft_l1",
            f_scale=0.01,
            x_scale="jac",
        )
        return found.cost, found.x

    plain_cost, plain = fit(0.45, with_ramp=False)
    cost, best = min((fit(share, with_ramp=True) for share in (0.45, 0.1)), key=lambda f: f[0])
    has_ramp = cost < _RAMP_MUST_GAIN * plain_cost
    best = best if has_ramp else plain
    lag_s, ramp = math.exp(best[0]), math.exp(best[1]) if has_ramp else math.inf
    dead_s = max(0.0, round(float(np.median(best[2:])), 3))
    steady_from_s = np.array([_SETTLED * moves[0].step.time_s[-1] - dead_s])
    return Response(
        dead_time_s=dead_s,
        lag_s=lag_s,
        ramp_kw_per_s=ramp if has_ramp else None,
        misfit=float(np.sqrt(np.mean(misfits(best, has_ramp) ** 2))),
        is_settled=bool(_progress(steady_from_s, max(sizes_kw) / ramp, lag_s)[0] > 0.99),
    )


def _progress(time_s: Array, crossing_s: float, lag_s: float) -> Array:
    """A first-order lag whose slope is limited. At that slope the step takes `crossing_s`."""
    time_s, ramp_s = np.maximum(time_s, 0.0), max(crossing_s - lag_s, 0.0)
    left = (1 - ramp_s / crossing_s if ramp_s else 1.0) * np.exp(
        -np.maximum(time_s - ramp_s, 0) / lag_s
    )
    return np.where(time_s < ramp_s, time_s / (crossing_s or 1.0), 1 - left)
