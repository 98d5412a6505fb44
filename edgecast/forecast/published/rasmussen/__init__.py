"""Rasmussen, Bacher, Madsen, Nielsen, Heerup and Green 2016: Load forecasting of supermarket
refrigeration. Applied Energy. Each model adds one thing to the one before it.
"""

from collections.abc import Callable

import numpy as np

from edgecast.forecast.base import Block, Model
from edgecast.forecast.published.bacher import parts
from edgecast.forecast.published.rasmussen.noise import Noise
from edgecast.forecast.published.rasmussen.regime import PredictedRegime
from edgecast.forecast.published.rasmussen.splines import RegimeSplines
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.settings import Settings
from edgecast.forecast.terms import Recall, as_forecast, by_target
from edgecast.forecast.tuning import Tuning
from edgecast.series import Floats

SLOPE_PRIOR = 1.0  # of a spline's coefficient about one, with the load's scale as the unit


class FixedRegime(Model):
    """Day curves, and a line in the filtered temperature for each regime (eq. 15 to 17)."""

    name = "rasmussen-fixed"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        tuning = DEFAULTS[self.name].updated(settings.tuning)
        self.opening_hours = settings.opening_hours
        self.harmonics = tuning.by_horizon("harmonics", self.horizon)
        self.forgetting = tuning.by_horizon("forgetting", self.horizon)
        self._response = parts.Response(tuning.by_horizon("temperature_pole", self.horizon))
        self._temperature = Recall(1, self.horizon)
        self._bank = self._new_bank(parts.WEATHER_PRIOR, in_kw=False)

    def run(self, block: Block) -> Floats:
        curves = parts.level_and_curves(block.hours, self.harmonics)
        temperature = self._temperature(self._response(block.weather["temperature"]))
        return self._forecast(block, curves, temperature, self._is_open(block, curves, temperature))

    def _is_open(self, block: Block, curves: Floats, temperature: Floats) -> Floats:
        opens, closes = self.opening_hours
        of_day = block.hours.of_day
        return by_target((opens <= of_day) & (of_day < closes), self.horizon)

    def _forecast(
        self, block: Block, curves: Floats, temperature: Floats, is_open: Floats
    ) -> Floats:
        return self._bank.run([curves, *_by_regime(temperature, is_open)], block.load)

    def _new_bank(self, slope_prior: float, in_kw: bool) -> RLSBank:
        prior = [parts.LEVEL_PRIOR] + [parts.CURVE_PRIOR] * parts.n_curve_regressors(self.harmonics)
        prior += [parts.WEATHER_PRIOR, slope_prior, slope_prior]
        are_loads = [False] * (len(prior) - 2) + [in_kw] * 2
        return RLSBank(self.horizon, prior, self.forgetting, are_loads)


class Linear(FixedRegime):
    """The regime is predicted instead (eq. 18 to 20)."""

    name = "rasmussen-linear"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._regime = PredictedRegime(self.harmonics, self.forgetting)

    def _is_open(self, block: Block, curves: Floats, temperature: Floats) -> Floats:
        return self._regime(block, curves, temperature)


class Splined(Linear):
    """The temperature goes through a spline for each regime (eq. 21 to 24)."""

    name = "rasmussen-spline"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._splines = RegimeSplines(self.horizon)
        self._bank = self._new_bank(SLOPE_PRIOR, in_kw=True)

    def _forecast(
        self, block: Block, curves: Floats, temperature: Floats, is_open: Floats
    ) -> Floats:
        splined = self._splines(block, temperature[0], is_open[0])
        # Learning what the splines leave makes their coefficients start from one, not from zero.
        left = block.load[:, None] - as_forecast(splined[0])
        terms = curves, *_by_regime(splined, is_open)
        forecast: Floats = splined[0, self.horizon :] + self._bank.run(terms, left, block.scale)
        return forecast


class Rasmussen(Splined):
    """The noise model is added (eq. 25)."""

    name = "rasmussen"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._noise = Noise(self.horizon)

    def run(self, block: Block) -> Floats:
        forecast = super().run(block)
        return forecast + self._noise(block, forecast)


def _by_regime(term: Floats, is_open: Floats) -> tuple[Floats, Floats, Floats]:
    """With the curves' constant, these give each regime an intercept and a slope."""
    # Recall leaves unset the part of a term that concerns earlier blocks. Nothing reads it.
    with np.errstate(all="ignore"):
        return is_open, term * is_open, term * (1 - is_open)


MODELS: dict[str, Callable[[Settings], Model]] = {
    model.name: model for model in (Rasmussen, FixedRegime, Linear, Splined)
}
# Sections 3.2 and 5.
DEFAULTS = {
    name: Tuning(name, forgetting=(0.9965,), harmonics=(10,), temperature_pole=(0.6,))
    for name in MODELS
}
