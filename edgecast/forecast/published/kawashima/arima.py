"""The seasonal ARIMA model of eq. 6, with the orders (1, 0, 1) x (0, 1, 1) over 24 hours.

The seasonal part is an EWMA of each hour of the day (eq. 9), and what that misses is ARMA(1, 1).
In this form a missing load needs no stand-in.
"""

import math

import numpy as np

from edgecast.errors import import_extra
from edgecast.forecast.base import Block, Model
from edgecast.forecast.published.refitting import Window, rounded, spans, weekly
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Profile
from edgecast.series import Floats, Integers

WINDOW_HOURS = 28 * 24
# Of the AR, MA and seasonal MA coefficients. The bounds keep the model stationary and invertible.
START, LOWEST, HIGHEST = (0.7, 0.0, 0.7), (-0.99, -0.99, 0.0), (0.99, 0.99, 0.99)


class Arima(Model):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.least_squares = import_extra("scipy.optimize", "analysis").least_squares
        self._window = Window(1, WINDOW_HOURS)
        self._coefficients = np.array(START)
        self._seasonal = Profile(24, rate=1.0, empty=np.nan)
        self._expected = np.zeros(1)

    @property
    def coefficients(self) -> Floats:
        return self._coefficients.copy()

    def run(self, block: Block) -> Floats:
        windows, due = self._window(block.load), weekly(block)
        slots = block.hours.number[self.horizon :] % 24
        forecast = np.empty((len(due), self.horizon))
        for rows in spans(due):
            if due[rows.start]:
                self._fit(windows[rows.start, 0], slots[rows.start], block.scale[rows.start])
            ahead = slots[rows.start : rows.stop + self.horizon]
            seasonal, expected = self._filter(block.load[rows], ahead)
            forecast[rows] = seasonal + np.outer(expected, self._response())
        return forecast

    def _filter(self, load: Floats, slots: Integers) -> tuple[Floats, Floats]:
        """After each load: the EWMA of the hours ahead, and the next hour's departure from it."""
        ar, ma, seasonal_ma = self._coefficients.tolist()
        self._seasonal.rate = 1 - seasonal_ma
        means = self._seasonal(load, slots)
        expected = _arma(load - means.before, ar, ma, float(self._expected[0]))
        self._expected[:] = expected[-1]
        return means.ahead, expected[1:]

    def _response(self) -> Floats:
        """What a departure expected in the next hour adds to each hour ahead."""
        response: Floats = self._coefficients[0] ** np.arange(self.horizon)
        fading = response.copy()
        for lag in range(24, self.horizon, 24):  # by then it has entered the EWMA
            response[lag:] += self._seasonal.rate * fading[:-lag]
        return response

    def _fit(self, window: Floats, last_slot: int, scale: float) -> None:
        """By the conditional sum of squares. The last load is then still to be learned from."""
        slots = (last_slot + np.arange(1 - len(window), 2)) % 24
        load = rounded(window / scale)

        def errors(coefficients: Floats) -> Floats:
            ar, ma, seasonal_ma = coefficients.tolist()
            departures = load - Profile(24, 1 - seasonal_ma, empty=np.nan)(load, slots).before
            return np.nan_to_num(departures - _arma(departures, ar, ma, 0.0)[:-1])

        if errors(self._coefficients).any():
            fit = self.least_squares(
                errors, self._coefficients, bounds=(LOWEST, HIGHEST), ftol=1e-4, max_nfev=20
            )
            self._coefficients[:] = fit.x
        # The coefficients suit a filter that starts with the window, not one that recalls a year.
        self._seasonal.load(Profile(24, rate=1.0, empty=np.nan).dump())
        self._expected[:] = 0
        self._filter(window[:-1], slots[:-1])


def _arma(departures: Floats, ar: float, ma: float, first: float) -> Floats:
    """The departure expected in each hour, and in the one after the last (eq. 5)."""
    expected = [value := first]
    for departure in departures.tolist():
        value = ar * value if math.isnan(departure) else ar * departure - ma * (departure - value)
        expected.append(value)
    return np.array(expected)
