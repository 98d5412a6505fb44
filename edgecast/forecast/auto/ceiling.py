"""What no expert is allowed to forecast."""

import numpy as np

from edgecast.forecast.base import TRICKLE, Block
from edgecast.forecast.smoothing import Profile
from edgecast.forecast.state import Stateful
from edgecast.series import Floats

HEADROOM = 1.5  # times the highest load
_RARELY = 0.01  # of the days: an hour that runs less often than this is scheduled to be off


class Ceiling(Stateful):
    """Somewhat over the highest load, and near nothing in hours in which the plant never runs."""

    def __init__(self) -> None:
        self._usual = Profile(48, 0.15, n_series=2)

    def __call__(self, block: Block) -> Floats:
        """(n_hours, horizon)"""
        load, highest = block.running_load, block.highest[:, None]
        runs = 0 * load + (load > TRICKLE * block.highest)
        usual_kw, share = self._usual(
            np.array([load, runs]), block.hours.slots[1][block.horizon :]
        ).ahead
        ceiling: Floats = np.fmin(HEADROOM * highest, 2 * usual_kw + highest * share / _RARELY)
        return ceiling
