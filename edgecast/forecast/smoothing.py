"""Low-pass filters for the weather, and running means of anything."""

import numpy as np

from edgecast._kernels import filters, profiles
from edgecast.forecast.state import Stateful
from edgecast.forecast.weather import Variable
from edgecast.series import Floats, Integers


class LowPass(Stateful):
    """A building's response to a weather variable (Bacher et al. 2013, eq. 8 and 31)."""

    def __init__(self, pole: float, second_pole: float = 0.0) -> None:
        self.poles = pole, second_pole
        self._stages = np.full(2, np.nan)

    def __call__(self, variable: Variable) -> Floats:
        """The filtered value of each hour ahead: (n_hours, horizon)."""
        filtered = np.empty(variable.expected.shape)
        filters.low_pass(variable.observed, variable.expected, *self.poles, self._stages, filtered)
        return filtered


class Profile(Stateful):
    """A running mean for each of `n_slots` kinds of hour. A new value gets the weight `rate`."""

    def __init__(self, n_slots: int, rate: float) -> None:
        self.rate = rate
        self._means = np.full(n_slots, np.nan)
        self._counts = np.zeros(n_slots)

    def __call__(self, values: Floats, slots: Integers) -> Floats:
        """The mean for each hour ahead, or NaN: (n_hours, horizon).

        `slots` go on for `horizon` hours after the last of the values.
        """
        ahead = np.empty((len(values), len(slots) - len(values)))
        profiles.track(values, slots, self.rate, self._means, self._counts, ahead)
        return ahead


class Level(Stateful):
    """A running mean that holds over missing values. At a `rate` of one it is the latest value."""

    def __init__(self, rate: float) -> None:
        self._profile = Profile(1, rate)

    def __call__(self, values: Floats) -> Floats:
        return self._profile(values, np.zeros(len(values) + 1, dtype=np.int64))[:, 0]


def or_else(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)
