"""Correcting a weather forecast against the site's own sensor."""

import numpy as np

from edgecast.forecast.rls import RLSBank
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, RecallLatest, as_forecast
from edgecast.series import Booleans, Floats, Integers

FORGETTING = 0.9995
PRIOR = 0.3
_KEPT_HOURS, _FADING_HOURS = 72, 168
_LARGEST_ERROR = 1.0  # in the variable's unit; a sensor that fails must not drag the forecast along


class Correction(Stateful):
    """Regresses each horizon's error on recent errors, and on the forecast around that hour.

    With no sensor it learns nothing, and leaves the forecast as it is. When a sensor stops, what
    it taught fades out.
    """

    def __init__(self, horizon: int) -> None:
        self._forecasts = Recall(1, horizon)
        self._recent = Level(rate=[1.0, 0.1], n_series=2)
        self._by_hour = Profile(24, rate=0.07, empty=0.0)
        self._errors = RecallLatest(2, horizon)
        self._tables = Recall(3, horizon)
        self._bank = RLSBank(horizon, [PRIOR] * 6, FORGETTING, tolerance=4)
        self._observed_at = Level(rate=1.0)
        self._next = np.full(1, np.nan)

    def __call__(self, outlook: Floats, unobserved: Booleans, numbers: Integers) -> Floats:
        forecast = outlook[:, 1:]
        forecasts = self._forecasts(forecast)
        errors = np.where(unobserved, np.nan, outlook[:, 0])[:, None] - as_forecast(forecasts[0])
        error = errors[:, 0].clip(-_LARGEST_ERROR, _LARGEST_ERROR)
        fading = or_else(error, 0 * outlook[:, 0])  # zero if unobserved, once the variable is known
        recent = self._recent(np.array([fading, fading]).T)
        later = np.concatenate([forecast[:, 1:], forecast[:, -1:]], axis=1)
        tables = (
            self._by_hour(error, numbers % 24).ahead,
            later - forecast,
            outlook[:, :-1] - forecast,
        )
        terms = forecasts, self._errors(recent), self._tables(*tables)

        hours = numbers[: len(outlook)]
        age = hours - self._observed_at(np.where(unobserved, np.nan, hours))
        weight = np.clip(1 - (age - _KEPT_HOURS) / _FADING_HOURS, 0, 1)[:, None]
        corrected = np.empty(outlook.shape)
        corrected[:, 1:] = forecast + or_else(weight * self._bank.run(terms, errors), 0.0)
        # An unobserved hour takes the corrected forecast, so past and future stay on one footing.
        next_values = np.concatenate([self._next, corrected[:, 1]])
        corrected[:, 0] = np.where(
            unobserved, or_else(next_values[:-1], outlook[:, 0]), outlook[:, 0]
        )
        self._next[:] = next_values[-1]
        return corrected
