"""The unit in which the experts' priors are set."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Level, Profile
from edgecast.forecast.state import Stateful
from edgecast.series import Floats

_LEAST_CHANGE = 0.005  # of the load's size
_CHANGE_SHARES = 1.0, 0.8, 0.2  # of the change in the last months, the last day and the last hour


class Unit(Stateful):
    """Experts model departures, so their unit is the usual change from one day to the next.

    Their priors are in this unit. So it rises at once with the load: a prior that was set by an
    idle summer's noise would let the first real hours swing the coefficients without limit.
    """

    def __init__(self) -> None:
        self._yesterday = Profile(24, rate=1.0)
        self._changes = Level([1 / 2000, 1 / 24, 1.0], 3)

    def __call__(self, block: Block) -> Floats:
        yesterday = self._yesterday(block.load, block.hours.of_day[block.horizon :]).before
        change = np.abs(block.running_load - yesterday)
        changes = self._changes(np.array([change] * 3).T) * _CHANGE_SHARES
        unit: Floats = np.fmax(changes.max(axis=1), _LEAST_CHANGE * block.scale)
        return unit
