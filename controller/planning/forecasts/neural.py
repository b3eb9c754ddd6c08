"""HiEMS's point forecast: a small neural network on the same times of earlier days."""

import warnings
from typing import Any

import numpy as np

from controller.planning.forecasts.seasonal import profile
from controller.series.arrays import Floats, Ints

LEAST_DAYS = 14  # a week to look back on, and a week to learn from
_EXAMPLES = 3000


class Neural:
    """It learns by how much the future differs from the last week's mean at that time of day."""

    def __init__(self, past: Floats, count: int, per_day: int, seed: int) -> None:
        self._network: Any = None
        self._spread = float(np.std(past))
        if len(past) >= LEAST_DAYS * per_day and self._spread > 0:
            self._train(past, count, per_day, seed)

    def __call__(self, past: Floats, count: int, per_day: int) -> Floats:
        if self._network is None or len(past) < 7 * per_day:
            return profile(past, count, per_day)
        features, usual = self._features(past, np.full(count, len(past)), np.arange(count), per_day)
        forecast: Floats = usual + self._spread * self._network.predict(features)
        return forecast

    def _train(self, past: Floats, count: int, per_day: int, seed: int) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        random = np.random.default_rng(seed)
        origins = random.integers(7 * per_day, len(past), _EXAMPLES)
        leads = random.integers(0, np.minimum(count, len(past) - origins))
        features, usual = self._features(past, origins, leads, per_day)
        # A price spike cannot be foretold, and would outweigh all else.
        targets = np.clip((past[origins + leads] - usual) / self._spread, -3, 3)
        self._network = MLPRegressor(
            hidden_layer_sizes=(12,),
            activation="tanh",
            solver="lbfgs",
            alpha=10.0,
            max_iter=60,
            random_state=seed,
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            self._network.fit(features, targets)

    def _features(
        self, past: Floats, origins: Ints, leads: Ints, per_day: int
    ) -> tuple[Floats, Floats]:
        """One row for each forecast, from values before its origin alone."""
        days_back = per_day * np.arange(1, 8)
        same_time = past[(origins + leads % per_day)[:, None] - days_back]
        usual = same_time.mean(axis=1)
        latest = past[(origins - 1)[:, None] - days_back + per_day]
        totals = np.append(0.0, np.cumsum(past))
        week_mean = (totals[origins] - totals[origins - 7 * per_day]) / (7 * per_day)
        day_mean = (totals[origins] - totals[origins - per_day]) / per_day
        lead_days = (leads + 1) / per_day
        departures = [
            same_time[:, 0] - usual,
            same_time[:, 1] - usual,
            past[origins + leads % (7 * per_day) - 7 * per_day] - usual,
            usual - week_mean,
            (day_mean - week_mean) * np.exp(-lead_days),
            (latest[:, 0] - latest.mean(axis=1)) * np.exp(-12 * lead_days),
            (latest[:, 0] - latest.mean(axis=1)) * np.exp(-3 * lead_days),
        ]
        return np.clip(np.column_stack(departures) / self._spread, -4, 4), usual
