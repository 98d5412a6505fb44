"""Days on which the user says that the site is closed. They are learned apart from all others."""

import numpy as np

from edgecast.calendar import SATURDAY
from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Profile, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import as_outlook
from edgecast.series import Floats

_RATE = 0.3  # the weight of the latest closed day
_LARGEST_SHARE = 3.0


class Closures(Stateful):
    """A closed hour takes the share of a weekend's load that earlier closures took at that hour.

    Before the first closure that share is one. The weekend's load follows the model's forecast,
    and so the weather and the season.
    """

    def __init__(self) -> None:
        self._usual = Profile(24, 0.1, n_series=2)
        self._latest = Profile(24, 1.0)
        self._next = np.full(1, np.nan)
        self._closed = Profile(24, _RATE, n_series=2, empty=0.0)

    def __call__(self, block: Block, closed_load: Floats, mean: Floats) -> Floats:
        """The block's load is missing while it is closed, and `closed_load` at all other times."""
        hours, horizon = block.hours, block.horizon
        of_day = hours.of_day[horizon:]
        weekend = self._weekends(block, mean)
        expected = np.concatenate([self._next, weekend[:, 0]])
        self._next[:] = expected[-1]
        pairs = np.array([closed_load, expected[:-1]]) + 0 * (closed_load + expected[:-1])
        taken, of = self._closed(pairs, of_day).ahead
        mean = or_else(mean, self._latest(closed_load, of_day).ahead)  # it may have started closed
        if not hours.is_closed.any():
            return mean
        # What is over the largest share, as where weekends take nothing, is added as it was.
        share = np.divide(taken, of, out=np.ones(of.shape), where=of > 0).clip(0, _LARGEST_SHARE)
        closed = share * weekend + np.maximum(taken - share * of, 0)
        return np.where(as_outlook(hours.is_closed, horizon)[:, 1:], or_else(closed, mean), mean)

    def _weekends(self, block: Block, mean: Floats) -> Floats:
        hours, horizon = block.hours, block.horizon
        is_weekend = (hours.weekday >= SATURDAY)[horizon:-horizon]
        usual = self._usual(
            np.array([np.where(is_weekend == kind, block.load, np.nan) for kind in (False, True)]),
            hours.of_day[horizon:],
        ).ahead
        least = 0.05 * block.scale[:, None]
        ratio = or_else((usual[1] + least) / (usual[0] + least), 1.0).clip(0, _LARGEST_SHARE)
        return np.where(as_outlook(hours.weekday >= SATURDAY, horizon)[:, 1:], mean, ratio * mean)
