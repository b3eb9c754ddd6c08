"""The choice of a forecast by backtest, and the spread of its errors."""

from collections.abc import Callable

import numpy as np

from controller.planning.forecasts import seasonal
from controller.planning.forecasts.neural import LEAST_DAYS, Neural
from controller.series.arrays import Floats

Method = Callable[[Floats, int, int], Floats]

LEVELS = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])
_SEASONAL: dict[str, Method] = {
    "daily": seasonal.daily,
    "weekly": seasonal.weekly,
    "profile": seasonal.profile,
}
_TEST_DAYS = 14
_ORIGINS_A_DAY = 6
_MOST_PAIRS = 500  # for quantile regression, whose time grows faster than its data


class Forecaster:
    """Fitted to one past, and used on later ones."""

    def __init__(self, wanted: str, past: Floats, count: int, per_day: int, seed: int) -> None:
        self._past, self._count, self._per_day, self._seed = past, count, per_day, seed
        # The backtest's days are the last ones, and no method learns from them before it.
        self._test_from = max(len(past) - _TEST_DAYS * per_day, 2 * len(past) // 3, per_day)
        self._lines: Floats | None = None
        self._tests: dict[str, tuple[Floats, Floats]] = {}
        self.name = self._best() if wanted == "auto" else wanted
        self._method = self._fitted(self.name, past)

    def predict(self, past: Floats, count: int) -> Floats:
        """A series that has never been negative, such as solar power, stays so."""
        forecast = self._method(past, count, self._per_day)
        return np.maximum(forecast, 0.0) if past.min() >= 0 else forecast

    def quantiles(self, forecast: Floats) -> Floats:
        """A row for each of `LEVELS`: the outcome, regressed on the forecast in the backtest."""
        if self._lines is None:
            self._lines = self._regress(*self._backtest(self.name))
        quantiles = np.sort(self._lines[:, :1] + self._lines[:, 1:] * forecast, axis=0)
        return np.maximum(quantiles, 0.0) if self._past.min() >= 0 else quantiles

    def mean_error(self, name: str) -> float:
        forecasts, outcomes = self._backtest(name)
        return float(np.abs(forecasts - outcomes).mean())

    def _best(self) -> str:
        if len(self._past) < 2 * self._per_day:
            return "daily"
        can_learn = self._test_from >= LEAST_DAYS * self._per_day
        return min([*_SEASONAL, *["neural"] * can_learn], key=self.mean_error)

    def _fitted(self, name: str, past: Floats) -> Method:
        return _SEASONAL.get(name) or Neural(past, self._count, self._per_day, self._seed)

    def _backtest(self, name: str) -> tuple[Floats, Floats]:
        """Forecasts, and what came of them."""
        if name not in self._tests:
            past, per_day = self._past, self._per_day
            method = self._fitted(name, past[: self._test_from])
            pairs = [np.empty((2, 0))]
            for origin in range(self._test_from, len(past), max(per_day // _ORIGINS_A_DAY, 1)):
                outcome = past[origin : origin + self._count]
                pairs.append(np.array([method(past[:origin], len(outcome), per_day), outcome]))
            forecasts, outcomes = np.hstack(pairs)
            self._tests[name] = forecasts, outcomes
        return self._tests[name]

    def _regress(self, forecasts: Floats, outcomes: Floats) -> Floats:
        """Intercept and slope for each level. Without a backtest there is no spread."""
        from sklearn.linear_model import QuantileRegressor

        if len(forecasts) < self._per_day:
            return np.tile([0.0, 1.0], (len(LEVELS), 1))
        some = np.random.default_rng(self._seed).permutation(len(forecasts))[:_MOST_PAIRS]
        fits = (
            QuantileRegressor(quantile=level, alpha=0).fit(forecasts[some, None], outcomes[some])
            for level in LEVELS
        )
        return np.array([[fit.intercept_, fit.coef_[0]] for fit in fits])
