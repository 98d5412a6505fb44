"""The stages that every forecast goes through: weather, model, warm-up, bands."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edgecast.calendar import Calendar
from edgecast.forecast.bands import Bands
from edgecast.forecast.base import TRICKLE, Block, Model
from edgecast.forecast.closures import Closures
from edgecast.forecast.models import find_model
from edgecast.forecast.outliers import Screen
from edgecast.forecast.published.persistence import SameHour
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Level, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.weather import RawWeather, WeatherStage
from edgecast.series import HOUR, Booleans, Floats

BLOCK_HOURS = 256  # long enough to hide Python's overhead, short enough to stay in the cache
WARM_UP_HOURS = 168
_SMALLEST_SCALE = 1e-12  # kW; keeps a site that has only ever read zero from dividing by it


@dataclass(frozen=True)
class Forecast:
    """The forecasts issued at consecutive hours. Column k is the hour that starts k hours later.

    Values are NaN until the first load is known, and from then on finite and not negative.
    """

    issued: NDArray[np.datetime64]  # (n_hours,) in UTC
    load_kw: Floats  # (n_hours, horizon), the mean
    quantiles: Floats  # (n_hours, horizon, 7), at 5, 10, 25, 50, 75, 90 and 95 %
    flags: dict[str, Booleans]  # (n_hours,) for each thing that can degrade a forecast
    temperature: Floats  # (n_hours, horizon), the outdoor temperature expected; NaN if unknown


class Pipeline(Stateful):
    """Runs blocks of consecutive hours. The service, the backtest and the API all use it."""

    def __init__(self, settings: Settings, model: Model | None = None) -> None:
        """`model` takes the place of the one that the settings name."""
        self.horizon = settings.horizon
        self.calendar = Calendar(settings.timezone, settings.country, settings.closed)
        self._last_hour = np.full(1, np.nan)
        self._n_measured = np.zeros(1)
        self._weather = WeatherStage(settings)
        self._screen = Screen()
        self._scale = Level(rate=1 / 8760)
        self._model = model or find_model(settings.model)(settings)
        self._ran_at = Level(rate=1.0)
        self._fallback = SameHour()
        self._closures = Closures()
        self._bands = Bands(self.horizon)

    @property
    def last_hour(self) -> int | None:
        return None if np.isnan(self._last_hour[0]) else int(self._last_hour[0])

    def run(self, first_hour: int, raw_load: Floats, raw_weather: RawWeather) -> Forecast:
        n_hours, horizon = len(raw_load), self.horizon
        hours = self.calendar.hours(first_hour - horizon, n_hours + 2 * horizon)
        weather = self._weather(hours.number[horizon:], raw_weather)
        is_closed, numbers = hours.is_closed[horizon:-horizon], hours.number[horizon:-horizon]
        open_load = np.where(is_closed, np.nan, raw_load)
        load, highest = self._screen(first_hour, open_load)
        scale = np.fmax(self._scale(np.abs(load)), _SMALLEST_SCALE)
        n_measured = self._n_measured + np.cumsum(~np.isnan(load))
        self._n_measured[:], self._last_hour[:] = n_measured[-1], numbers[-1]
        ran_at = self._ran_at(np.where(load > TRICKLE * highest, n_measured, np.nan))
        block = Block(
            *(load, open_load, scale, highest, n_measured - or_else(ran_at, 0.0), n_measured),
            *(hours, weather.outlooks, weather.wind_direction),
        )

        # Horizon k has its first example after k hours. Until it has had a day of them it
        # forecasts yesterday's value, and over the next two days the model takes over.
        trust = np.clip((n_measured[:, None] - np.arange(horizon) - 24) / 48, 0, 1)
        fallback, mean = self._fallback(load, hours.number[horizon:]), self._model.run(block)
        mean = np.where(np.isfinite(mean), trust * mean + (1 - trust) * fallback, fallback)
        closed_load = np.where(is_closed, raw_load, np.nan)
        mean = np.maximum(self._closures(block, closed_load, mean), 0.0)

        flags = {"warming_up": n_measured < WARM_UP_HOURS, "load_missing": np.isnan(raw_load)}
        issued = (numbers * HOUR).astype("datetime64[s]")
        return Forecast(
            issued,
            mean,
            self._bands(block, mean, weather.doubt),
            flags | weather.flags,
            weather.temperature,
        )
