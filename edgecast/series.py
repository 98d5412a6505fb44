"""The internal forms of time, load and weather. Everything is converted to these at the edge.

A time is seconds since the epoch. An hour is numbered by its END: hour h is the interval that
ends at h * 3600. NaN is a missing value.
"""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]

LoadProfile = Literal["heat", "cooling", "refrigeration", "electricity"]
ELECTRIC_PROFILES = "refrigeration", "electricity"

HOUR = 3600
DAY = 24 * HOUR
QUARTER = HOUR // 4

# Each weather variable, with the range outside which a value is no weather on Earth.
WEATHER_RANGES = {
    "temperature": (-90.0, 65.0),  # °C
    "radiation": (-50.0, 1600.0),  # W/m², global horizontal; sensors read below zero at night
    "wind_speed": (0.0, 120.0),  # m/s
    "wind_direction": (0.0, 360.0),  # degrees from north
    "humidity": (0.0, 110.0),  # % relative; sensors overshoot in fog
    "cloud_cover": (0.0, 100.0),  # %
}
WEATHER_VARIABLES = tuple(WEATHER_RANGES)


@dataclass(frozen=True)
class History:
    """Consecutive hours of one meter's load and of the weather measured at the site."""

    first_hour: int
    load_kw: Floats
    estimated: Booleans  # energy spread over an outage: true in sum, but not to be learned from
    observed: dict[str, Floats]  # only the variables that the site has

    def __len__(self) -> int:
        return len(self.load_kw)

    @property
    def last_hour(self) -> int:
        return self.first_hour + len(self) - 1

    @property
    def measured_kw(self) -> Floats:
        """The load that may be learned from and scored against."""
        return np.where(self.estimated, np.nan, self.load_kw)


@dataclass(frozen=True)
class WeatherRun:
    """One weather forecast: equally long series of consecutive hourly means."""

    issued: int  # the time when it became available
    first_hour: int
    values: dict[str, Floats]

    def __len__(self) -> int:
        return max(map(len, self.values.values()), default=0)


@dataclass(frozen=True)
class Prices:
    """Electricity prices in slots that are sorted and do not overlap, but may leave gaps."""

    start: Integers  # times
    end: Integers
    per_kwh: Floats


def to_datetime(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)


def stamp(time: float) -> str:
    """The spelling of a time in every file and payload: 2026-01-05T06:00:00Z."""
    return to_datetime(time).isoformat()[:19] + "Z"


def rounded(value: float | None) -> float | None:
    """The spelling of a number in every payload: six digits, and no negative zero."""
    return None if value is None else float(f"{value:.6g}") + 0.0
