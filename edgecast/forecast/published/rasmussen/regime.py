"""Telling opening hours from closing hours by the load itself."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.published.bacher import parts
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall
from edgecast.series import Floats

_ROUNDING = 1e-9  # a curve that is zero but for rounding errors must not take their sign


class PredictedRegime(Stateful):
    """Open is where the day curve of a model with no regimes is not below zero (eq. 20)."""

    def __init__(self, harmonics: Floats, forgetting: Floats) -> None:
        self.horizon = len(harmonics)
        curve_prior = [parts.CURVE_PRIOR] * parts.n_curve_regressors(harmonics)
        prior = [parts.LEVEL_PRIOR, *curve_prior, parts.WEATHER_PRIOR]
        self._bank = RLSBank(self.horizon, prior, forgetting)
        self._is_open = Recall(1, self.horizon)

    def __call__(self, block: Block, curves: Floats, temperature: Floats) -> Floats:
        """It takes terms and gives one, of ones and zeros."""
        load = block.load
        day_curve = np.empty((len(load), self.horizon))
        for t in range(len(load)):  # a bank shows its coefficients only between runs
            rows = slice(t, t + self.horizon + 1)
            self._bank.run([curves[:, rows], temperature[:, rows]], load[t : t + 1])
            weights = self._bank.coefficients[:, 1:-1]
            day_curve[t] = np.einsum("kj,jk->k", weights, curves[1:, t + self.horizon])
        return self._is_open((day_curve >= -_ROUNDING * block.scale[:, None]).astype(float))
