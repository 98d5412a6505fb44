"""Simulated histories, and whole replays of them."""

from datetime import UTC, datetime

import numpy as np

from edgecast.files.history import write_history
from edgecast.files.weather import write_weather
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.series import HOUR, History
from edgecast.simulation import buildings
from edgecast.simulation.weather import SimulatedWeather

FIRST_HOUR = int(datetime(2026, 1, 5, 1, tzinfo=UTC).timestamp()) // HOUR
PLACE = {"timezone": buildings.TIMEZONE, "country": buildings.COUNTRY}


def simulate(n_hours, building=buildings.house, seed=0, first_hour=FIRST_HOUR):
    """A history with measured weather, and a weather run every six hours."""
    weather = SimulatedWeather.make(first_hour, n_hours + 72, seed)
    observed = {name: values[:n_hours] for name, values in weather.values.items()}
    load = building(weather, seed)[:n_hours]
    runs = [weather.run(hour * HOUR) for hour in range(first_hour, first_hour + n_hours, 6)]
    return History(first_hour, load, np.zeros(n_hours, bool), observed), runs


def forecast_all(model, history, runs, **settings):
    """Every mean, every quantile and every flag."""
    blocks = list(replay(Pipeline(Settings(model, **PLACE | settings)), history, runs))
    return (
        np.concatenate([block.load_kw for block in blocks]),
        np.concatenate([block.quantiles for block in blocks]),
        {name: np.concatenate([block.flags[name] for block in blocks]) for name in blocks[0].flags},
    )


def actual(history, horizon=42):
    padded = np.concatenate([history.load_kw, np.full(horizon, np.nan)])
    return padded[np.arange(len(history))[:, None] + np.arange(1, horizon + 1)]


def rmse(mean, history, issued=slice(336, None)):
    errors = (mean - actual(history, mean.shape[1]))[issued]
    return np.sqrt(np.nanmean(errors**2, axis=0)).mean()


def save(folder, history, runs):
    with (folder / "history.csv").open("w") as out:
        write_history(history, out)
    with (folder / "runs.csv").open("w") as out:
        write_weather(runs, out)
    return folder / "history.csv", folder / "runs.csv"
