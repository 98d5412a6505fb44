"""The paper fits once, on a training period. A backtest fits again as its past grows."""

import warnings
from abc import abstractmethod

import numpy as np

from edgecast.errors import import_extra
from edgecast.forecast.daily import DailyModel, Days
from edgecast.forecast.settings import Settings
from edgecast.series import Floats

FIRST_FIT = 90  # measured days
_REFIT_GROWTH = 1.2
_SEARCH_GROWTH = 3.0  # a search costs as much as fifty fits


class Refitted(DailyModel):
    """Refits each time the measured days have grown by a share, so the cost stays linear."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._threads = import_extra("threadpoolctl", "analysis")

    @abstractmethod
    def search(self, past: Floats) -> None:
        """Choose the model's structure."""

    @abstractmethod
    def fit(self, past: Floats) -> None: ...

    @abstractmethod
    def predict(self, load: Floats, start: int) -> Floats:
        """The forecasts issued from day `start` on, each from the load up to its day."""

    def run(self, days: Days) -> Floats:
        forecasts = np.full((len(days.load), self.horizon), np.nan)
        n_measured = np.cumsum(~np.isnan(days.load))
        next_fit = next_search = float(FIRST_FIT + self.horizon)
        # Optimisers warn whenever they stop early, and threads only slow such small matrices.
        with warnings.catch_warnings(action="ignore"), self._threads.threadpool_limits(1):
            while (start := int(np.searchsorted(n_measured, next_fit))) < len(days.load):
                next_fit = n_measured[start] * _REFIT_GROWTH
                stop = int(np.searchsorted(n_measured, next_fit))
                past = days.load[: start + 1]
                mean, spread = np.nanmean(past), np.nanstd(past)
                if np.nanmin(past) == np.nanmax(past):
                    continue
                scaled = (days.load[:stop] - mean) / spread
                if n_measured[start] >= next_search:
                    self.search(scaled[: start + 1])
                    next_search = n_measured[start] * _SEARCH_GROWTH
                self.fit(scaled[: start + 1])
                forecasts[start:stop] = mean + spread * self.predict(scaled, start)
        return forecasts
