"""Regressors, in the form that an RLS bank reads.

A term is an array of (n_regressors, horizon + n_hours, horizon). Row t, column k holds what was
known at hour t about hour t + 1 + k. The first `horizon` rows come before the block, because
each hour teaches the bank about forecasts issued up to `horizon` hours earlier.
"""

from functools import cache

import numpy as np

from edgecast._kernels import recall
from edgecast.forecast.state import Stateful
from edgecast.series import Booleans, Floats, Integers


def by_target(series: Floats | Booleans, horizon: int) -> Floats:
    """A term, without a copy, from series that are known in advance and laid out like Hours."""
    series = np.ascontiguousarray(series, dtype=float).reshape(-1, series.shape[-1])
    n_series, length = series.shape
    shape, step = (n_series, length - horizon, horizon), series.itemsize
    return np.ndarray(shape, float, series, offset=step, strides=(length * step, step, step))


def as_outlook(series: Floats | Booleans, horizon: int) -> Floats:
    """A series laid out like Hours, at each hour and the ones after it: (n_hours, 1 + horizon)."""
    outlook: Floats = by_target(series[horizon - 1 :], horizon + 1)[0]
    return outlook


def day_curve(hour_of_day: Integers, n_harmonics: int) -> Floats:
    """The Fourier series of Bacher et al. 2013, eq. 6: (2 * n_harmonics, n_hours)."""
    return _harmonics(n_harmonics).take(hour_of_day, axis=1)


@cache
def _harmonics(n_harmonics: int) -> Floats:
    angles = np.outer(np.arange(1, n_harmonics + 1), np.arange(24)) * np.pi / 12
    return np.concatenate([np.sin(angles), np.cos(angles)])


def as_forecast(term: Floats) -> Floats:
    """What a term, or one table of it, had said of each hour in the block: (..., n_hours, horizon).

    It is a view. The term must be contiguous, as Recall makes it.
    """
    *outer, n_rows, horizon = term.shape
    *outer_strides, row, column = term.strides
    shape, strides = (*outer, n_rows - horizon, horizon), (*outer_strides, row, column - row)
    return np.ndarray(shape, float, term, offset=(horizon - 1) * row, strides=strides)


class Recall(Stateful):
    """Makes a term of a block's tables, by remembering what earlier blocks said of its hours."""

    def __init__(self, n_tables: int, horizon: int) -> None:
        self._pending = np.full((n_tables, horizon * (horizon + 1) // 2), np.nan)

    def __call__(self, *tables: Floats) -> Floats:
        """Each argument is one table of (n_hours, horizon), or a stack of them."""
        n_hours, horizon = tables[0].shape[-2:]
        term = np.empty((len(self._pending), horizon + n_hours, horizon))
        np.concatenate([t if t.ndim == 3 else t[None] for t in tables], out=term[:, horizon:])
        recall.carry(term, self._pending)
        return term


class RecallLatest(Stateful):
    """Like Recall, for values that are the same at every horizon, such as the latest load."""

    def __init__(self, n_series: int, horizon: int) -> None:
        self._earlier = np.full((horizon, n_series), np.nan)

    def __call__(self, values: Floats) -> Floats:
        """`values` is (n_hours, n_series)."""
        horizon, rows = len(self._earlier), np.concatenate([self._earlier, values])
        self._earlier[:] = rows[-horizon:]
        return np.ndarray((*rows.T.shape, horizon), float, rows, strides=(*rows.T.strides, 0))
