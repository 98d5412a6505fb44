"""Quantiles around any model's forecast, learned from the errors that it has made."""

from statistics import NormalDist

import numpy as np

from edgecast._kernels import quantiles
from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, as_forecast
from edgecast.series import Floats

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}

_LEVELS = np.array(list(QUANTILES.values()))
_NORMAL = np.array([NormalDist().inv_cdf(level) for level in _LEVELS]) * np.sqrt(np.pi / 2)
_STEPS = 0.01 / np.sqrt(_LEVELS * (1 - _LEVELS))
_FIRST_WIDTH = 0.3  # of the load's scale, until there are errors to go by


class Bands(Stateful):
    """The width is the recent mean absolute error at that hour of the day."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self._means = Recall(1, horizon)
        self._widths = Recall(1, horizon)
        self._recent = Level(rate=0.02)
        self._by_hour = Profile(24, rate=0.1)
        self._offsets = np.tile(_NORMAL, (horizon, 1))

    def __call__(self, block: Block, mean: Floats) -> Floats:
        """(n_hours, horizon, n_quantiles)"""
        errors = block.load[:, None] - as_forecast(self._means(mean)[0])
        size = np.abs(errors[:, self.horizon // 2])
        recent = or_else(self._recent(size), _FIRST_WIDTH * block.scale)[:, None]
        by_hour = or_else(self._by_hour(size, block.hours.of_day[self.horizon :]), recent)
        width = np.maximum((recent + by_hour) / 2, 1e-3 * block.scale[:, None])
        errors /= as_forecast(self._widths(width)[0])
        result = np.empty((*mean.shape, len(_LEVELS)))
        quantiles.calibrate(errors, mean, width, _LEVELS, _STEPS, self._offsets, result)
        return result
