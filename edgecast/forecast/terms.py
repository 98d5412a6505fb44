"""Regressors, in the form that an RLS bank reads.

A term is an array of (n_regressors, horizon + n_hours, horizon). Row t, column k holds what was
known at hour t about hour t + 1 + k. The first `horizon` rows come before the block, because
each hour teaches the bank about forecasts issued up to `horizon` hours earlier.
"""

import numpy as np

from edgecast.forecast.state import Stateful
from edgecast.series import Floats, Integers


def by_target(series: Floats, horizon: int) -> Floats:
    """A term, without a copy, from series that are known in advance and laid out like Hours."""
    series = np.ascontiguousarray(series, dtype=float).reshape(-1, series.shape[-1])
    n_series, length = series.shape
    shape, step = (n_series, length - horizon, horizon), series.itemsize
    return np.ndarray(shape, float, series, offset=step, strides=(length * step, step, step))


def day_curve(hour_of_day: Integers, n_harmonics: int) -> Floats:
    """The Fourier series of Bacher et al. 2013, eq. 6: (2 * n_harmonics, n_hours)."""
    angles = np.outer(np.arange(1, n_harmonics + 1), np.arange(24)) * np.pi / 12
    return np.concatenate([np.sin(angles), np.cos(angles)])[:, hour_of_day]


def as_forecast(table: Floats) -> Floats:
    """What one table of a term had said of each hour in the block: (n_hours, horizon), a view."""
    n_rows, horizon = table.shape
    row, column = table.strides
    return np.lib.stride_tricks.as_strided(
        table[horizon - 1 :], (n_rows - horizon, horizon), (row, column - row), writeable=False
    )


class Recall(Stateful):
    """Makes a term of a block's tables, by remembering the rows before them.

    A `width` of one is for values that are the same at every horizon, such as the latest load.
    """

    def __init__(self, n_tables: int, horizon: int, width: int | None = None) -> None:
        self._earlier = np.full((n_tables, horizon, width or horizon), np.nan)

    def __call__(self, *tables: Floats) -> Floats:
        n_tables, horizon, width = self._earlier.shape
        term = np.empty((n_tables, horizon + len(tables[0]), width))
        term[:, :horizon] = self._earlier
        for rows, table in zip(term[:, horizon:], tables, strict=True):
            rows[:] = table.reshape(-1, width)
        self._earlier[:] = term[:, -horizon:]
        return term if width == horizon else np.broadcast_to(term, (*term.shape[:2], horizon))
