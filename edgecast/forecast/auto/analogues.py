"""A memory of the last two years, searched for days like the coming one."""

import numpy as np

from edgecast._kernels import analogues
from edgecast.forecast.base import Block
from edgecast.forecast.state import Stateful
from edgecast.series import Floats

N_DAYS = 730
N_NEIGHBOURS = 16
_AGE_COSTS = 0.25 * np.log(np.arange(N_DAYS) + 4.0)  # buildings and their habits change


class Analogues(Stateful):
    def __init__(self, n_series: int, n_keys: int) -> None:
        self._values = np.full((24 * (N_DAYS + 1), n_series), np.nan, np.float32)
        self._keys = np.full((24 * (N_DAYS + 1), 1 + n_keys), np.nan, np.float32)

    def __call__(
        self, block: Block, series: Floats, keys: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """What the series did after the hours with the nearest keys, and those hours' keys.

        Each argument has a row for each hour. The first result is (n_series, n_hours, horizon).
        """
        hours = slice(block.horizon, -block.horizon)
        ahead, like_keys = np.empty((*series.T.shape, block.horizon)), np.empty(keys.shape)
        analogues.follow(
            np.ascontiguousarray(series),
            np.ascontiguousarray(keys),
            np.ascontiguousarray(weights),
            block.hours.of_day[hours],
            _AGE_COSTS,
            N_NEIGHBOURS,
            int(block.hours.number[hours][0]),
            self._values,
            self._keys,
            ahead,
            like_keys,
        )
        return ahead, like_keys
