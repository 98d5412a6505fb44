"""Low-pass filters for the weather, and running means of anything."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgecast._kernels import filters, profiles
from edgecast.forecast.state import Stateful
from edgecast.series import Floats, Integers


class LowPass(Stateful):
    """A building's response to a weather variable (Bacher et al. 2013, eq. 8 and 31).

    It takes and gives an outlook: (n_hours, 1 + horizon), the hour itself and the hours after it.
    """

    def __init__(self, pole: float, second_pole: float = 0.0) -> None:
        self.poles = pole, second_pole
        self._stages = np.full(2, np.nan)

    def __call__(self, outlook: Floats) -> Floats:
        filtered = np.empty(outlook.shape)
        filters.low_pass(outlook, *self.poles, self._stages, filtered)
        return filtered


class Means(NamedTuple):
    before: Floats  # (..., n_hours): of each hour's slot, before its value was added
    ahead: Floats  # (..., n_hours, horizon): of the slots of the hours after it


class Profile(Stateful):
    """A running mean for each of `n_slots` kinds of hour. A new value gets the weight `rate`.

    Slots come in days of 24. One that has had no value is `empty`, or if that is None, it borrows
    the latest value at its hour of the day.
    """

    def __init__(
        self, n_slots: int, rate: float, n_series: int = 1, empty: float | None = None
    ) -> None:
        self.rate, self.borrows = rate, empty is None
        self._means = np.full((n_series, n_slots), np.nan if empty is None else empty, dtype=float)
        self._counts = np.zeros((n_series, n_slots))

    def __call__(self, values: Floats, slots: Integers) -> Means:
        """`values` is (n_hours,) or (n_series, n_hours). `slots` go on for `horizon` more hours."""
        n_hours = values.shape[-1]
        series = values.reshape(-1, n_hours)
        before, ahead = np.empty(series.shape), np.empty((*series.shape, len(slots) - n_hours))
        state = self._means, self._counts
        profiles.track(series, slots, self.rate, self.borrows, *state, before, ahead)
        return Means(before, ahead) if values.ndim == 2 else Means(before[0], ahead[0])


class Level(Stateful):
    """Running means that hold over missing values. At a rate of one, it is the latest value."""

    def __init__(self, rate: ArrayLike, n_series: int = 1) -> None:
        self.rates = np.full(n_series, rate, dtype=float)
        self._means = np.full(n_series, np.nan)
        self._counts = np.zeros(n_series)

    def __call__(self, values: Floats) -> Floats:
        """`values` is (n_hours, ...), with `n_series` values an hour."""
        result = np.empty(values.shape)
        shape = len(values), len(self.rates)
        state = self._means, self._counts
        profiles.smooth(values.reshape(shape), self.rates, *state, result.reshape(shape))
        return result


def or_else(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)
