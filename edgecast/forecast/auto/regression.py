"""A regression for each hour of the day."""

import numpy as np

from edgecast._kernels import regression
from edgecast.forecast.smoothing import Means
from edgecast.forecast.state import Stateful
from edgecast.series import Floats, Integers


class HourlyRegression(Stateful):
    """`forgetting` is for each day. The first regressor is a constant, and is not shrunk."""

    def __init__(self, n_regressors: int, forgetting: float, ridge: float) -> None:
        self.ridge, self.forgetting = np.array([1e-3] + [ridge] * (n_regressors - 1)), forgetting
        self._moments = np.zeros((24, n_regressors + 1, n_regressors))
        self._coefficients = np.full((24, n_regressors), np.nan)

    def __call__(self, outlooks: Floats, target: Floats, of_day: Integers) -> Means:
        """`outlooks` is (n_regressors, n_hours, 1 + horizon)."""
        fits = Means(np.empty(len(target)), np.empty((len(target), outlooks.shape[2] - 1)))
        state = self._moments, self._coefficients
        regression.by_slot(outlooks, target, of_day, self.ridge, self.forgetting, *state, *fits)
        return fits
