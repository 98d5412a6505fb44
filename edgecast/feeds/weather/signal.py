"""What every weather format is read into, before it becomes hourly means."""

from dataclasses import dataclass

import numpy as np

from edgecast.series import Floats, Integers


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
