"""The recursive modification: the rest of the day follows how the day has gone so far."""

import math
from collections.abc import Callable

import numpy as np

from edgecast.forecast.base import Block, Model
from edgecast.forecast.settings import Settings
from edgecast.series import Floats

LARGEST_RATIO = 2.0  # either way; the day's first hour alone can give any ratio


class Recursive(Model):
    """Scales today's remaining opening hours by observed over predicted load since opening."""

    def __init__(self, model: Callable[[Settings], Model], settings: Settings) -> None:
        super().__init__(settings)
        self.opens, self.closes = settings.opening_hours
        self._model = model(settings)
        self._next = np.full(1, np.nan)
        self._totals = np.zeros(2)  # observed and predicted

    def run(self, block: Block) -> Floats:
        forecast = self._model.run(block)
        predicted = np.concatenate([self._next, forecast[:, 0]])
        self._next[:] = predicted[-1]
        of_day = block.hours.of_day[self.horizon : -self.horizon]
        hours = zip(of_day.tolist(), block.load.tolist(), predicted[:-1].tolist(), strict=True)
        for row, (hour, load, prediction) in enumerate(hours):
            if not self.opens <= hour < self.closes - 1:
                self._totals[:] = 0
                continue
            if not math.isnan(load + prediction):
                self._totals += load, max(prediction, 0)
            observed, expected = self._totals.tolist()
            if expected > 0:
                ratio = min(max(observed / expected, 1 / LARGEST_RATIO), LARGEST_RATIO)
                forecast[row, : self.closes - 1 - hour] *= ratio
        return forecast
