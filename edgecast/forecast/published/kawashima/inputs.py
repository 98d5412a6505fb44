"""The inputs that the regression and the network share, and how a forecast is chained."""

from abc import abstractmethod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecast.calendar import SATURDAY
from edgecast.forecast.base import Block, Model
from edgecast.forecast.published.refitting import Window, spans
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Profile
from edgecast.series import Booleans, Floats

N_LAGS = 6
# The load 24 hours before; temperature, then radiation, from six hours before to the hour itself
# (fig. 2); humidity and occupancy (fig. 8).
N_INPUTS = 1 + 2 * (N_LAGS + 1) + 2
_WEATHER = ("temperature", "radiation", "humidity")


class InputModel(Model):
    """One function from an hour's inputs to its load, fitted to past hours, for all horizons."""

    def __init__(self, settings: Settings, n_training_hours: int) -> None:
        super().__init__(settings)
        self.opens, self.closes = settings.opening_hours
        self._same_hour = Profile(24, rate=1.0, empty=np.nan)
        self._window = Window(3 + len(_WEATHER), N_LAGS + n_training_hours)

    @abstractmethod
    def is_due(self, block: Block) -> Booleans:
        """The hours at which to fit."""

    @abstractmethod
    def fit(self, inputs: Floats, load: Floats, scale: float) -> None:
        """`inputs` is (n_examples, N_INPUTS). There is an example, and nothing is missing."""

    @abstractmethod
    def predict(self, inputs: Floats) -> Floats:
        """From (..., N_INPUTS) to (...)."""

    def run(self, block: Block) -> Floats:
        hours, horizon = block.hours, self.horizon
        is_open = (self.opens <= hours.of_day) & (hours.of_day < self.closes)
        occupied = sliding_window_view(
            (is_open & (hours.weekday < SATURDAY))[horizon:], 1 + horizon
        )
        outlooks = np.stack([*(block.weather[name] for name in _WEATHER), occupied], axis=1)
        yesterday = self._same_hour(block.load, hours.number[horizon:] % 24)
        windows = self._window(block.load, yesterday.before, *outlooks[:, :, 0].T)
        conditions = np.concatenate([windows[:, 2:, -N_LAGS:], outlooks[:, :, 1:]], axis=2)
        inputs = _inputs(yesterday.ahead, conditions)

        due, forecast = self.is_due(block), np.empty(yesterday.ahead.shape)
        for rows in spans(due):
            if due[rows.start]:
                self._learn(windows[rows.start], float(block.scale[rows.start]))
            forecast[rows] = self._chain(inputs[rows])
        return forecast

    def _learn(self, window: Floats, scale: float) -> None:
        load, yesterday = window[:2, N_LAGS:]
        inputs = _inputs(yesterday, window[2:])
        if (whole := ~np.isnan(inputs.sum(axis=1) + load)).any():
            self.fit(inputs[whole], load[whole], scale)

    def _chain(self, inputs: Floats) -> Floats:
        """Beyond 24 hours, the load of the day before is itself a forecast."""
        days = [self.predict(inputs[:, :24])]
        for start in range(24, self.horizon, 24):
            day = inputs[:, start : start + 24]
            day[:, :, 0] = np.maximum(days[-1][:, : day.shape[1]], 0)
            days.append(self.predict(day))
        return np.concatenate(days, axis=1)


def _inputs(yesterday: Floats, conditions: Floats) -> Floats:
    """(..., n_hours, N_INPUTS), from (..., n_hours) and (..., 4, N_LAGS + n_hours)."""
    lags = sliding_window_view(conditions, N_LAGS + 1, axis=-1)
    temperature, radiation, humidity, occupied = np.moveaxis(lags, -3, 0)
    columns = yesterday[..., None], temperature, radiation, humidity[..., -1:], occupied[..., -1:]
    return np.concatenate(columns, axis=-1)
