"""Day curves and filtered weather (eq. 10), then an AR(1) model of the residuals (eq. 37)."""

from collections.abc import Sequence

import numpy as np

from edgecast.forecast.base import Block, Model
from edgecast.forecast.published.bacher import parts
from edgecast.forecast.published.bacher.inputs import Input
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import or_else
from edgecast.forecast.terms import Recall, as_forecast
from edgecast.forecast.tuning import Tuning
from edgecast.series import Floats

NOISE_FORGETTING = 0.999


class Bacher(Model):
    def __init__(self, inputs: Sequence[Input], defaults: Tuning, settings: Settings) -> None:
        super().__init__(settings)
        horizon, tuning = self.horizon, defaults.updated(settings.tuning)
        self.settings, self.inputs = settings, inputs
        self.harmonics = tuning.by_horizon("harmonics", horizon)
        self._responses = []
        for each in inputs:
            poles = [tuning.by_horizon(name, horizon) for name in each.poles] or [np.zeros(horizon)]
            self._responses += [parts.Response(*poles) for _ in range(each.n_outlooks)]
        prior = [parts.LEVEL_PRIOR] + [parts.CURVE_PRIOR] * parts.n_curve_regressors(self.harmonics)
        prior += [parts.WEATHER_PRIOR] * len(self._responses)
        self._weather = Recall(len(self._responses), horizon)
        self._bank = RLSBank(horizon, prior, tuning.by_horizon("forgetting", horizon))
        self._issued = Recall(1, horizon)
        self._residual = Recall(1, horizon)
        self._noise = RLSBank(horizon, [1.0], NOISE_FORGETTING, in_kw=True)

    @property
    def gains(self) -> Floats:
        """The stationary gain of each input, in kW for a unit of its outlook: (horizon, n)."""
        return self._bank.coefficients[:, 1 + parts.n_curve_regressors(self.harmonics) :]

    def run(self, block: Block) -> Floats:
        terms = [parts.level_and_curves(block.hours, self.harmonics)]
        if outlooks := [x for each in self.inputs for x in each.outlooks(block, self.settings)]:
            pairs = zip(self._responses, outlooks, strict=True)
            terms.append(self._weather(*(response(outlook) for response, outlook in pairs)))
        forecast = self._bank.run(terms, block.load)

        residuals = block.load[:, None] - as_forecast(self._issued(forecast)[0])
        latest = self._residual(or_else(residuals, 0.0))
        return forecast + self._noise.run([latest], residuals, block.scale)
