"""Models that are fitted to a window of past hours now and then, rather than at every hour."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from edgecast.forecast.base import Block
from edgecast.forecast.state import Stateful
from edgecast.series import Booleans, Floats

_EARLY_FITS = (48, 96)  # measured hours


class Window(Stateful):
    """The latest `length` hours of some series. Those before the first are NaN."""

    def __init__(self, n_series: int, length: int) -> None:
        self.length = length
        self._earlier = np.full((n_series, length - 1), np.nan)

    def __call__(self, *series: ArrayLike) -> Floats:
        """The window that ends with each of the block's hours: (n_hours, n_series, length)."""
        joined = np.concatenate([self._earlier, np.array(series, dtype=float)], axis=1)
        self._earlier[:] = joined[:, 1 - self.length :]
        return sliding_window_view(joined, self.length, axis=1).transpose(1, 0, 2)


def weekly(block: Block) -> Booleans:
    """The hours that complete a week of measured loads, and two in the first week."""
    is_round = (block.n_measured % 168 == 0) | np.isin(block.n_measured, _EARLY_FITS)
    due: Booleans = is_round & ~np.isnan(block.load)
    return due


def spans(due: Booleans) -> Iterator[slice]:
    """A block, cut before each hour at which a fit is due."""
    edges = sorted({0, *np.flatnonzero(due).tolist(), len(due)})
    return (slice(start, stop) for start, stop in pairwise(edges))


def rounded(values: Floats) -> Floats:
    """Values near one, without the last digits, which a search would blow up into another fit."""
    return values.round(7)
