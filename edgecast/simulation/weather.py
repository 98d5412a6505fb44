"""Made-up weather of a northern coast, and imperfect forecasts of it."""

from dataclasses import dataclass

import numpy as np

from edgecast.forecast.weather.sun import radiation_under, sun_height
from edgecast.series import HOUR, WEATHER_RANGES, Floats, Integers, WeatherRun

LATITUDE, LONGITUDE = 55.0, 10.0
_ERRORS = {"temperature": 1.3, "cloud_cover": 30.0, "wind_speed": 1.3, "humidity": 8.0}


@dataclass(frozen=True)
class SimulatedWeather:
    hours: Integers
    values: dict[str, Floats]

    @classmethod
    def make(cls, first_hour: int, n_hours: int, seed: int = 0) -> "SimulatedWeather":
        random = np.random.default_rng(seed)
        hours = np.arange(first_hour, first_hour + n_hours, dtype=np.int64)
        summer = -np.cos(2 * np.pi * (hours / 24 - 22) / 365.2422)
        cloud = np.clip(65 + 40 * wander(random, n_hours, 0.95), 0, 100)
        radiation = radiation_under(cloud, sun_height(hours, LATITUDE, LONGITUDE))
        warmth = lagged(radiation, 0.75) / 90
        values = {
            "temperature": 7.5
            + 7.5 * summer
            + warmth
            + 3 * lagged(wander(random, n_hours, 0.99), 0.8),
            "radiation": radiation,
            "wind_speed": np.abs(4.5 + 2.5 * wander(random, n_hours, 0.96)),
            "humidity": np.clip(85 - 4 * warmth + 7 * wander(random, n_hours, 0.95), 20, 100),
            "cloud_cover": cloud,
        }
        return cls(hours, {name: series.round(2) for name, series in values.items()})

    def run(self, issued: int, n_hours: int = 60) -> WeatherRun:
        """A forecast from the hour running at `issued` on. Its errors grow with the lead time."""
        start = issued // HOUR + 1 - int(self.hours[0])
        rows, random = slice(start, start + n_hours), np.random.default_rng(issued)
        hours = self.hours[rows]
        growth = np.linspace(0.4, 1.2, len(hours))
        values = {
            name: np.clip(
                self.values[name][rows] + size * growth * wander(random, len(hours), 0.9),
                *WEATHER_RANGES[name],
            )
            for name, size in _ERRORS.items()
        }
        height = sun_height(hours, LATITUDE, LONGITUDE)
        values["radiation"] = radiation_under(values["cloud_cover"], height)
        return WeatherRun(issued, int(hours[0]), {k: v.round(2) for k, v in values.items()})


def wander(random: np.random.Generator, n_hours: int, persistence: float) -> Floats:
    """An autoregressive series of unit variance."""
    shocks = random.normal(size=n_hours)
    shocks[1:] *= np.sqrt((1 + persistence) / (1 - persistence))
    return lagged(shocks, persistence)


def lagged(series: Floats, persistence: float) -> Floats:
    """What a thermal mass makes of a series."""
    values = series.tolist()
    for i in range(1, len(values)):
        values[i] += persistence * (values[i - 1] - values[i])
    return np.array(values)
