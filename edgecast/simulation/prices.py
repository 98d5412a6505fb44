"""Made-up day-ahead prices: dear mornings and evenings, cheap when it blows or shines."""

import numpy as np

from edgecast.series import Floats
from edgecast.simulation.weather import SimulatedWeather, lagged, wander


def spot_prices(weather: SimulatedWeather, seed: int = 0) -> Floats:
    """Per kWh, for each of the weather's hours."""
    hour, values = weather.hours % 24, weather.values
    peaks = 0.07 * np.exp(-(((hour - 8) / 2) ** 2)) + 0.11 * np.exp(-(((hour - 18) / 2.5) ** 2))
    renewables = 0.01 * (lagged(values["wind_speed"], 0.8) - 4.5) + 1e-4 * values["radiation"]
    chance = 0.012 * wander(np.random.default_rng(seed), len(hour), 0.9)
    prices: Floats = 0.08 + 0.03 * (hour > 5) + peaks - renewables + chance
    return prices.round(5)
