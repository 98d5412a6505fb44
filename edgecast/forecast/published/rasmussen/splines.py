"""The load as a smooth function of the temperature, fitted to the past only."""

from itertools import pairwise

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, as_forecast
from edgecast.series import Floats

DEGREE, N_KNOTS = 3, 5  # section 4.5
WINDOW_HOURS = 2208  # as long as the paper's data
RIDGE = 3.0  # holds the curve to a line, and the line level, with the weight of a few hours


def b_splines(x: Floats, knots: Floats) -> Floats:
    """The basis of eq. 10 by de Boor's recursion: (N_KNOTS + DEGREE - 1, len(x)).

    It is constant beyond the outer knots. Knots may coincide.
    """
    z = np.pad(knots, DEGREE, mode="edge")[:, None]
    x = np.clip(x, knots[0], np.nextafter(knots[-1], -np.inf))
    basis = ((z[:-1] <= x) & (x < z[1:])).astype(float)
    for degree in range(1, DEGREE + 1):
        width = z[degree:] - z[:-degree]
        rising = basis * (x - z[:-degree]) / np.where(width > 0, width, 1.0)
        basis = rising[:-1] + basis[1:] - rising[1:]
    return basis


class Spline(Stateful):
    """Eq. 11, about a straight line that carries on where the temperature has not yet been."""

    def __init__(self) -> None:
        self._knots = np.zeros(N_KNOTS)
        self._mean = np.full(1, np.nan)
        self._weights = np.zeros(N_KNOTS + DEGREE)

    def fit(self, x: Floats, y: Floats) -> None:
        self._knots[:], self._mean[:] = np.quantile(x, np.linspace(0, 1, N_KNOTS)), y.mean()
        design, ridge = self._design(x), np.full(len(self._weights), RIDGE)
        ridge[0] /= 10  # the line should take all that it can
        normal = design @ design.T + np.diag(ridge)
        self._weights[:] = np.linalg.solve(normal, design @ (y - self._mean))

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(self._mean + self._weights @ self._design(x))

    def _design(self, x: Floats) -> Floats:
        return np.vstack([x - self._knots[N_KNOTS // 2], b_splines(x, self._knots)])


class RegimeSplines(Stateful):
    """Eq. 23 and 24. Once a day, each regime's spline is refitted to the hours in the window."""

    def __init__(self, horizon: int) -> None:
        self._window = np.full((3, WINDOW_HOURS), np.nan)  # temperature, regime and load
        self._splines = [Spline(), Spline()]  # closed and open
        self._splined = Recall(1, horizon)

    def __call__(self, block: Block, temperature: Floats, is_open: Floats) -> Floats:
        """It takes one table each of two terms, and gives a term in kW."""
        horizon, n_hours = block.horizon, len(block.load)
        numbers = block.hours.number[horizon:-horizon]
        seen = np.array([as_forecast(temperature)[:, 0], as_forecast(is_open)[:, 0], block.load])
        temperature, is_open = temperature[horizon:], is_open[horizon:]
        splined = np.empty((n_hours, horizon))
        for start, stop in pairwise(sorted({0, *np.flatnonzero(numbers % 24 == 0), n_hours})):
            if numbers[start] % 24 == 0:
                self._refit()
            day = slice(start, stop)
            self._window[:, numbers[day] % WINDOW_HOURS] = seen[:, day]
            for regime, spline in enumerate(self._splines):
                applies = is_open[day] == regime
                splined[day][applies] = spline(temperature[day][applies])
        return self._splined(splined)

    def _refit(self) -> None:
        temperature, is_open, load = self._window[:, ~np.isnan(self._window).any(axis=0)]
        for regime, spline in enumerate(self._splines):
            if (applies := is_open == regime).any():
                spline.fit(temperature[applies], load[applies])
