"""What every weather format is read into, before it becomes hourly means."""

from dataclasses import dataclass

import numpy as np

from edgecast.feeds.timeline import in_order
from edgecast.series import HOUR, WEATHER_RANGES, Floats, Integers

MAX_STEP = 6 * HOUR  # a line over a longer step would hide the daily cycle


@dataclass(frozen=True)
class Signal:
    """One variable in internal units, at the provider's own times, in any order."""

    variable: str
    times: Integers
    values: Floats
    span: int = 0  # each value is the mean of this many seconds before its time; 0 for an instant


def humidity_from_dew_point(times: Integers, temperature: Floats, dew_point: Floats) -> Signal:
    """By the Magnus formula over water. Both temperatures are in °C."""

    def log_pressure(celsius: Floats) -> Floats:
        possible = np.where(np.abs(celsius) < 100, celsius, np.nan)
        return 17.62 * possible / (243.12 + possible)

    humidity = 100 * np.exp(log_pressure(dew_point) - log_pressure(temperature))
    return Signal("humidity", times, np.minimum(humidity, 100))


def radiation_from_total(times: Integers, joules: Floats) -> Signal:
    """Mean power from J/m² accumulated since the start of the run."""
    times, joules = in_order(times, joules, "radiation")
    steps = np.diff(times)
    watts = np.diff(joules) / steps
    # A small fall is rounding. A large one is the start of another run.
    unknown = (watts < WEATHER_RANGES["radiation"][0]) | (steps > MAX_STEP)
    watts = np.where(unknown, np.nan, np.maximum(watts, 0))
    # The first time stays, as unknown, because it is where the second one's interval starts.
    return Signal("radiation", times, np.append(np.nan, watts)[: len(times)], MAX_STEP)
