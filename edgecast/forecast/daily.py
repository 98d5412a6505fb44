"""Models of daily mean load: what they are given, and what they must do.

They serve backtests only, so they take a whole history at once and keep no state.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgecast.forecast.settings import Settings
from edgecast.series import Floats, Integers

DAILY_HORIZON = 7
MAX_DAILY_HORIZON = 28


@dataclass(frozen=True)
class Days:
    """Consecutive local days. A forecast is issued at the end of each. NaN is missing.

    The weather has only the variables that the site has, in their own units.
    """

    load: Floats  # (n_days,) the mean, in kW
    date: NDArray[np.datetime64]  # (n_days + horizon,)
    weekday: Integers  # (n_days + horizon,); Monday is 0, and a public holiday is a Sunday
    observed: dict[str, Floats]  # (n_days,) the mean of the measured weather
    expected: dict[str, Floats]  # (n_days, horizon) the weather forecast for day t + 1 + k


class DailyModel(ABC):
    def __init__(self, settings: Settings) -> None:
        self.horizon = settings.horizon  # in days

    @abstractmethod
    def run(self, days: Days) -> Floats:
        """(n_days, horizon): in row t, the load of days t + 1 onward.

        Row t may use the calendar and rows up to t of the rest. NaN means "the latest load".
        """


def latest(values: Floats) -> Floats:
    """The values, with each gap filled by the one before it."""
    known = np.where(np.isnan(values), 0, np.arange(len(values)))
    return values[np.maximum.accumulate(known)]
