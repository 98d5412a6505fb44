"""Keeping a few wild loads away from the models."""

import numpy as np

from edgecast._kernels import outliers
from edgecast.forecast.state import Stateful
from edgecast.series import Floats

# Generous, because a shower is a real load that belongs in the mean.
PEAK_FACTOR = 3.0
PEAK_MEMORY_HOURS = 500.0
LEVEL_FACTOR = 0.5
WILD_HOURS = 5.0


class Screen(Stateful):
    def __init__(self) -> None:
        self._state = np.full(outliers.STATE_SIZE, np.nan)

    def __call__(self, first_hour: int, load: Floats) -> tuple[Floats, Floats]:
        """The load without its wild values, and the highest of those so far."""
        screened, highest = load.copy(), np.empty(len(load))
        limits = PEAK_FACTOR, PEAK_MEMORY_HOURS, LEVEL_FACTOR, WILD_HOURS
        outliers.screen(screened, first_hour % 24, *limits, self._state, highest)
        return screened, highest
