"""Weather as models get it: on a common scale, corrected, and with a value for every hour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edgecast._kernels import sensor
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Level, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.weather.correction import Correction
from edgecast.forecast.weather.filling import KINDS, Filler
from edgecast.forecast.weather.sun import radiation_under, sun_height
from edgecast.series import Booleans, Floats, Integers

STALE_HOURS = 24
_WORTHLESS_HOURS = 120  # a run this old is doubted as much as none
_CLOUD_DOUBT = 0.5


@dataclass(frozen=True)
class RawWeather:
    observed: Mapping[str, Floats]  # (n_hours,) by variable
    expected: Mapping[str, Floats]  # (n_hours, horizon), from the hour after each
    issued: Floats | None = None  # (n_hours,): the hour of the newest run. By default, each is new


@dataclass(frozen=True)
class Weather:
    # By variable, less its usual value and over its unit: (n_hours, 1 + horizon). Column 0 is the
    # hour itself. A variable that the site has never had is zero.
    outlooks: dict[str, Floats]
    wind_direction: Floats  # an outlook in degrees; NaN where unknown
    temperature: Floats  # (n_hours, horizon) in °C; NaN where the site has had none
    doubt: Floats  # (n_hours, horizon): 0 with a fresh and whole forecast, up to 1 with none
    flags: dict[str, Booleans]


class WeatherStage(Stateful):
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._fillers = {name: Filler(kind) for name, kind in KINDS.items()}
        self._corrections = {name: Correction(settings.horizon) for name in KINDS}
        self._has_had = {name: np.zeros(1) for name in KINDS}
        self._next_direction = np.full(1, np.nan)
        self._sensor = np.full(sensor.STATE_SIZE, np.nan)
        self._issued = Level(rate=1.0)

    def __call__(self, numbers: Integers, raw: RawWeather) -> Weather:
        """`numbers` are those of the block's hours, and of `horizon` more."""
        horizon = self.settings.horizon
        n_hours = len(numbers) - horizon
        age = (
            np.zeros(n_hours)
            if raw.issued is None
            else numbers[:n_hours] - self._issued(raw.issued)
        )
        staleness = np.fmin(np.fmax(age - STALE_HOURS, 0) / (_WORTHLESS_HOURS - STALE_HOURS), 1)
        outlooks, doubt = {}, np.zeros((n_hours, horizon))
        flags = {
            name: np.zeros(n_hours, bool) for name in ("weather_incomplete", "radiation_estimated")
        }
        flags |= {"no_weather": np.ones(n_hours, bool), "weather_stale": age > STALE_HOURS}

        temperature = np.full((n_hours, horizon), np.nan)
        for name, kind in KINDS.items():
            outlook, floor = _outlook(raw, name, n_hours, horizon), staleness[:, None]
            if (
                name == "radiation"
                and (estimated := self._from_clouds(outlook, raw, numbers)) is not None
            ):
                flags["radiation_estimated"] = estimated.sum(axis=1) > 0
                floor = np.maximum(floor, _CLOUD_DOUBT * estimated)
            if name == "temperature":
                flags |= self._judge_sensor(outlook, is_fresh=staleness == 0)
            gaps = np.isnan(outlook)
            self._has_had[name] += not gaps.all()
            if not self._has_had[name]:  # saves work, and changes no result
                outlooks[name] = np.zeros(outlook.shape)
                continue
            outlook = (outlook - kind.usual) / kind.unit
            self._fillers[name](outlook, int(numbers[0]))
            outlook = self._corrections[name](outlook, gaps[:, 0], numbers)
            if name == "temperature":
                temperature = kind.usual + kind.unit * outlook[:, 1:]
            known = ~np.isnan(outlook)
            outlooks[name] = np.where(known, np.maximum(outlook, kind.lowest), 0.0)
            guessed = (gaps & known)[:, 1:]
            doubt += kind.importance * np.maximum(guessed, floor) * known[:, 1:]
            flags["no_weather"] &= ~known[:, -1]
            flags["weather_incomplete"] |= guessed.sum(axis=1) > 0
        return Weather(outlooks, self._direction(raw, n_hours), temperature, doubt, flags)

    def _judge_sensor(self, outlook: Floats, is_fresh: Booleans) -> dict[str, Booleans]:
        """Take what a faulty sensor measured out of the outlook, in place."""
        verdicts, expected = np.empty(len(outlook)), np.where(is_fresh, outlook[:, 1], np.nan)
        sensor.judge(outlook[:, 0], expected, self._sensor, verdicts)
        return {"sensor_stuck": verdicts == sensor.STUCK, "sensor_off": verdicts == sensor.OFF}

    def _direction(self, raw: RawWeather, n_hours: int) -> Floats:
        outlook = _outlook(raw, "wind_direction", n_hours, self.settings.horizon)
        forecasts = np.concatenate([self._next_direction, outlook[:, 1]])
        outlook[:, 0], self._next_direction[:] = (
            or_else(outlook[:, 0], forecasts[:-1]),
            forecasts[-1],
        )
        return outlook

    def _from_clouds(
        self, radiation: Floats, raw: RawWeather, numbers: Integers
    ) -> Booleans | None:
        """Estimate missing forecasts of radiation in place, and tell which."""
        latitude, longitude = self.settings.latitude, self.settings.longitude
        if latitude is None or longitude is None or "cloud_cover" not in raw.expected:
            return None
        clouds, ahead = raw.expected["cloud_cover"], radiation[:, 1:]
        estimated: Booleans = np.isnan(ahead) & ~np.isnan(clouds)
        heights = sun_height(numbers[1:], latitude, longitude)
        height = np.lib.stride_tricks.sliding_window_view(heights, self.settings.horizon)
        ahead[estimated] = radiation_under(clouds[estimated], height[estimated])
        return estimated


def _outlook(raw: RawWeather, name: str, n_hours: int, horizon: int) -> Floats:
    outlook = np.empty((n_hours, 1 + horizon))
    outlook[:, 0], outlook[:, 1:] = raw.observed.get(name, np.nan), raw.expected.get(name, np.nan)
    return outlook
