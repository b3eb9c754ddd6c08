"""PJM's two regulation credits, under the rules before October 2025."""

from collections.abc import Sequence

import numpy as np

from controller.markets.money.contract import Array
from controller.markets.pjm import HourScore

LEAST_PAID_SCORE = 0.25


def paid_scores(scores: Sequence[HourScore], steps: int, step_s: float) -> tuple[Array, Array]:
    """For each step, the score at which its hour is paid, and that hour's mileage."""
    run_h = steps * step_s / 3600
    whole_hours = int(run_h + 1e-9)
    score, mileage = np.zeros((2, whole_hours + 1))
    for hour in scores:
        score[hour.hour] = hour.composite if hour.composite >= LEAST_PAID_SCORE else 0.0
        mileage[hour.hour] = hour.mileage / min(run_h - hour.hour, 1.0)
    if scores and scores[-1].hour == whole_hours - 1:  # a remainder has no score of its own
        score[-1], mileage[-1] = score[-2], mileage[-2]
    hours = (np.arange(steps) * (step_s / 3600) + 1e-9).astype(np.intp)
    return score[hours], mileage[hours]
