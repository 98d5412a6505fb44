"""Weighting experts at each horizon by their recent errors."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Level, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, as_forecast
from edgecast.series import Floats

LOSS_RATE = 0.015
# A weight is the mean squared error to the power of minus this. Mature experts are close, and gain
# most from being averaged. In the first weeks some are far off, and the best should have its way.
POWER, EARLY_POWER, EARLY_HOURS = 2.0, 6.0, 300


class Combination(Stateful):
    def __init__(self, n_experts: int, horizon: int) -> None:
        self._issued = Recall(n_experts, horizon)
        self._losses = Level(LOSS_RATE, n_experts * horizon)

    def __call__(self, block: Block, forecasts: Floats) -> Floats:
        """`forecasts` is (n_experts, n_hours, horizon)."""
        errors = as_forecast(self._issued(forecasts)).transpose(1, 0, 2) - block.load[:, None, None]
        losses = or_else(self._losses(errors**2), 0.0) + (1e-3 * block.scale[:, None, None]) ** 2
        power = POWER + (EARLY_POWER - POWER) * np.exp(-block.n_measured / EARLY_HOURS)
        weights = np.exp(power[:, None, None] * np.log(losses.min(axis=1, keepdims=True) / losses))
        mean: Floats = np.einsum("tek,etk->tk", weights, forecasts) / weights.sum(axis=1)
        return mean
