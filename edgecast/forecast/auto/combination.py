"""Weighting the experts by their errors."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, as_forecast
from edgecast.series import Floats

# A weight is the product of three mean squared errors, each to the power of minus these: at that
# horizon in the last week, at that hour of the day in the last weeks, and in the last few hours.
HORIZON_POWER, HOUR_POWER, QUICK_POWER = 2.0, 0.5, 0.7
IDLE_POWER = 3.0
# In the first weeks some experts are far off, and the best should have its way.
EARLY_POWER, EARLY_HOURS = 4.0, 300
_QUICK_HORIZONS = 12


class Combination(Stateful):
    def __init__(self, n_experts: int, horizon: int) -> None:
        self._by_horizon = Level(0.006, n_experts * horizon)
        self._by_hour = Profile(24, 0.1, n_experts)
        self._quick = Level(0.1, n_experts)
        self._means = Recall(1, horizon)
        self._bank = RLSBank(horizon, [0.001] * n_experts, 0.9997, in_kw=True, tolerance=3)
        self._issued = Recall(n_experts, horizon)

    def __call__(self, block: Block, forecasts: Floats) -> Floats:
        """`forecasts` is (n_experts, n_hours, horizon)."""
        issued = self._issued(forecasts)
        weights = self._weights(block, as_forecast(issued))
        mean: Floats = np.einsum("tek,etk->tk", weights, forecasts) / weights.sum(axis=1)
        # Errors alone cannot see which experts make up for each other. A slow regression can.
        means = self._means(mean)
        lacking = block.load[:, None] - as_forecast(means[0])
        with np.errstate(all="ignore"):  # the cells of a term that are never read hold anything
            departures = issued - means
        correction = or_else(self._bank.run([departures], lacking, block.scale), 0.0)
        return np.asarray(mean + correction.clip(-mean / 3, mean / 3))  # so that off stays off

    def _weights(self, block: Block, issued: Floats) -> Floats:
        squares = (issued.transpose(1, 0, 2) - block.load[:, None, None]) ** 2
        least = (1e-3 * block.scale[:, None, None]) ** 2

        def log(losses: Floats) -> Floats:
            return np.log(or_else(losses, 0.0) + least)

        # While the plant is idle only the quick errors count on, so they alone must tell of it.
        running = np.where(block.is_idle[:, None, None], np.nan, squares)
        by_hour = self._by_hour(running.mean(axis=2).T, block.hours.of_day[block.horizon :]).ahead
        quick = self._quick(squares[..., :_QUICK_HORIZONS].mean(axis=2))
        power = HORIZON_POWER + EARLY_POWER * np.exp(-block.n_measured / EARLY_HOURS)
        cost = power[:, None, None] * log(self._by_horizon(running))
        cost += HOUR_POWER * log(by_hour.transpose(1, 0, 2))
        cost += np.where(block.is_idle, IDLE_POWER, QUICK_POWER)[:, None, None] * log(
            quick[..., None]
        )
        weights: Floats = np.exp(cost.min(axis=1, keepdims=True) - cost)
        return weights
