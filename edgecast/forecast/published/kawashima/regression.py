"""The linear model of eq. 10, brought up to date each day by RLS (eq. 20 to 23)."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.published.kawashima.inputs import N_INPUTS, InputModel
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.settings import Settings
from edgecast.series import Booleans, Floats

FORGETTING = 0.998  # three weeks; the paper gives no value
PRIOR = 10.0


class LinearRegression(InputModel):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, n_training_hours=24)
        # The last regressor is a constant, which scaled inputs need.
        is_load = np.arange(N_INPUTS + 1) == 0
        self._bank = RLSBank(1, [PRIOR] * N_INPUTS + [1e4], FORGETTING, in_kw=is_load)

    @property
    def coefficients(self) -> Floats:
        coefficients: Floats = self._bank.coefficients[0]
        return coefficients

    def is_due(self, block: Block) -> Booleans:
        due: Booleans = block.hours.number[self.horizon : -self.horizon] % 24 == 0
        return due

    def fit(self, inputs: Floats, load: Floats, scale: float) -> None:
        term = np.ones((N_INPUTS + 1, len(load) + 1, 1))  # the last row's forecast is not used
        term[:-1, :-1, 0] = inputs.T
        self._bank.run([term], load, np.full(len(load), scale))

    def predict(self, inputs: Floats) -> Floats:
        if not self.coefficients.any():
            return np.full(inputs.shape[:-1], np.nan)
        load: Floats = inputs @ self.coefficients[:-1] + self.coefficients[-1]
        return load
