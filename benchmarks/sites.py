"""The measured sites, which are not part of the project, and how each is run."""

from dataclasses import dataclass, replace

from edgecast.evaluation.backtest import backtest
from edgecast.files.history import read_history
from edgecast.files.weather import read_weather
from edgecast.forecast.replay import perfect_weather
from edgecast.forecast.settings import Settings


@dataclass(frozen=True)
class Site:
    name: str
    weather: str  # forecast, perfect or none
    settings: Settings
    onlineforecast: float  # the peers' RMSE in kW; see docs/figures.md
    lightgbm: float

    def read(self, folder):
        history = read_history(folder / f"{self.name}.csv")
        if self.weather == "forecast":
            return history, read_weather(folder / f"{self.name}.weather.csv")
        return history, perfect_weather(history) if self.weather == "perfect" else []

    def backtest(self, folder, model="auto"):
        return backtest(replace(self.settings, model=model), *self.read(folder))


SITES = [
    Site(
        "house", "forecast", Settings("auto", "Europe/Copenhagen", "DK", "heat", 36), 0.738, 0.803
    ),
    Site("street", "forecast", Settings("auto", "Europe/Copenhagen", "DK", "heat"), 0.290, 0.313),
    Site("tartu", "perfect", Settings("auto", "Europe/Tallinn", "EE", "heat"), 2.52, 2.43),
    Site("chiller", "perfect", Settings("auto", "America/Chicago", "US", "cooling"), 118.5, 122.6),
    Site(
        "grocery", "none", Settings("auto", "America/New_York", "US", "refrigeration"), 101.4, 109.6
    ),
]
