"""The shapes in which a block of hours holds what is known about the hours after it.

A TABLE has a row for each hour of the block, and a column for each horizon. Row t, column k holds
what was known at hour t about hour t + 1 + k. With a horizon of 3, and naming each cell by the
hour that it is about:

    hour -3:    .  .  0      A TERM is a stack of tables, each with `horizon` more rows on top.
    hour -2:    .  0  1      Those are from before the block. An RLS bank needs them, as each
    hour -1:    0  1  2      hour teaches it about what was said of that hour earlier: about the
    -------------------      cells on one rising diagonal. The cells marked "." are never read.
    hour  0:    1  2  3
    hour  1:    2  3  4      An OUTLOOK is a table with one more column in front, the hour itself.

There are three ways to make a term, by what it holds:

    by_target      what is known in advance, such as the calendar: the same along each diagonal
    RecallLatest   what was measured, such as the latest load: the same along each row
    Recall         anything else, such as a weather forecast
"""

from functools import cache

import numpy as np

from edgecast._kernels import recall
from edgecast.forecast.state import Stateful
from edgecast.series import Booleans, Floats, Integers


def by_target(series: Floats | Booleans, horizon: int) -> Floats:
    """A term from one series or several, which reach `horizon` hours to each side of the block."""
    series = np.ascontiguousarray(series, dtype=float).reshape(-1, series.shape[-1])
    n_series, length = series.shape
    return _view(series, (n_series, length - horizon, horizon), start=1, steps=(length, 1, 1))


class RecallLatest(Stateful):
    """Makes a term of values that are the same at every horizon."""

    def __init__(self, n_series: int, horizon: int) -> None:
        self._earlier = np.full((horizon, n_series), np.nan)

    def __call__(self, values: Floats) -> Floats:
        """`values` is (n_hours, n_series)."""
        horizon, n_series = self._earlier.shape
        rows = np.ascontiguousarray(np.concatenate([self._earlier, values]))
        self._earlier[:] = rows[-horizon:]
        return _view(rows, (n_series, len(rows), horizon), start=0, steps=(1, n_series, 0))


class Recall(Stateful):
    """Makes a term of a block's tables, by remembering what earlier blocks said of its hours."""

    def __init__(self, n_tables: int, horizon: int) -> None:
        self._pending = np.full((n_tables, horizon * (horizon + 1) // 2), np.nan)

    def __call__(self, *tables: Floats) -> Floats:
        """Each argument is one table, or a stack of them."""
        n_hours, horizon = tables[0].shape[-2:]
        term = np.empty((len(self._pending), horizon + n_hours, horizon))
        np.concatenate([t if t.ndim == 3 else t[None] for t in tables], out=term[:, horizon:])
        recall.carry(term, self._pending)
        return term


def as_forecast(term: Floats) -> Floats:
    """The diagonals as rows: row t, column k is what was said of hour t, k + 1 hours before it.

    It takes a term that Recall made, or one table of it, and gives (..., n_hours, horizon).
    """
    *n_tables, n_rows, horizon = term.shape
    up_and_right = 1 - horizon
    steps = (*[n_rows * horizon] * len(n_tables), horizon, up_and_right)
    return _view(term, (*n_tables, n_rows - horizon, horizon), (horizon - 1) * horizon, steps)


def as_outlook(series: Floats | Booleans, horizon: int) -> Floats:
    """An outlook from a series that reaches `horizon` hours to each side of the block."""
    series = np.ascontiguousarray(series, dtype=float)
    return _view(series, (len(series) - 2 * horizon, 1 + horizon), start=horizon, steps=(1, 1))


def day_curve(hour_of_day: Integers, n_harmonics: int) -> Floats:
    """The Fourier series of Bacher et al. 2013, eq. 6: (2 * n_harmonics, n_hours)."""
    return _harmonics(n_harmonics).take(hour_of_day, axis=1)


@cache
def _harmonics(n_harmonics: int) -> Floats:
    angles = np.outer(np.arange(1, n_harmonics + 1), np.arange(24)) * np.pi / 12
    return np.concatenate([np.sin(angles), np.cos(angles)])


def _view(
    array: Floats | Booleans, shape: tuple[int, ...], start: int, steps: tuple[int, ...]
) -> Floats:
    """With no copy: it begins `start` values in, and each axis moves on by its step, in values."""
    size = array.itemsize
    return np.ndarray(shape, float, array, start * size, tuple(step * size for step in steps))
