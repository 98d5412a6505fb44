"""Bacher, Madsen, Nielsen and Perers 2013: Short-term heat load forecasting for single family
houses. Energy and Buildings. This is the selected model, A.G.W, with its noise stage.
"""

import numpy as np

from edgecast.forecast.base import Block, Model
from edgecast.forecast.calendar import SATURDAY
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import LowPass, or_else
from edgecast.forecast.terms import Recall, as_forecast, by_target, day_curve
from edgecast.series import Floats

# The paper tunes these for each house. They are set within the ranges of its section 6.1.
FORGETTING = 0.995
NOISE_FORGETTING = 0.999
N_HARMONICS = 6
POLES = {"temperature": 0.95, "radiation": 0.85, "wind_speed": 0.9}


class Bacher(Model):
    """Day curves and filtered weather (eq. 21), then an AR(1) model of the residuals (eq. 37)."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        horizon = self.horizon
        # A narrow prior on the day curves keeps them from soaking up the level in the first days.
        prior = [1e4] + [0.03] * (4 * N_HARMONICS) + [3.0] * len(POLES)
        self._filters = {name: LowPass(pole) for name, pole in POLES.items()}
        self._weather = Recall(len(POLES), horizon)
        self._bank = RLSBank(horizon, prior, FORGETTING)
        self._issued = Recall(1, horizon)
        self._residual = Recall(1, horizon)
        self._noise = RLSBank(horizon, [1.0], NOISE_FORGETTING, in_kw=True)

    def run(self, block: Block) -> Floats:
        curve = day_curve(block.hours.of_day, N_HARMONICS)
        weekend = block.hours.weekday >= SATURDAY
        calendar = np.vstack([np.ones(len(weekend)), curve * ~weekend, curve * weekend])
        weather = self._weather(
            *(lag(block.weather[name])[:, 1:] for name, lag in self._filters.items())
        )
        forecast = self._bank.run([by_target(calendar, self.horizon), weather], block.load)

        residuals = block.load[:, None] - as_forecast(self._issued(forecast)[0])
        latest = self._residual(or_else(residuals, 0.0))
        return forecast + self._noise.run([latest], residuals, block.scale)


MODELS = {"bacher": Bacher}
