"""Hourly weather for a site that is told only each day's high and low."""

import numpy as np

from edgecast.forecast.published.kawashima.ewma import SMOOTHING
from edgecast.forecast.smoothing import Profile
from edgecast.series import Floats

# ASHRAE's share of the daily range by which the air is below the high, from 0:00 to 23:00.
_BELOW_HIGH = (
    *(0.82, 0.87, 0.92, 0.96, 0.99, 1.00, 0.98, 0.93, 0.84, 0.71, 0.56, 0.39),
    *(0.23, 0.11, 0.03, 0.00, 0.03, 0.10, 0.21, 0.34, 0.47, 0.58, 0.68, 0.76),
)


def temperature_at(hour_of_day: Floats, high: float, low: float) -> Floats:
    """Eq. 36. The hour is in standard time, and need not be whole."""
    return high - np.interp(hour_of_day, np.arange(24), _BELOW_HIGH, period=24) * (high - low)


def humidity_ahead(observed: Floats) -> Floats:
    """Eq. 37: the 24 hours after consecutive observed ones. NaN at an hour never observed."""
    slots = np.arange(len(observed) + 24) % 24
    ahead: Floats = Profile(24, SMOOTHING, empty=np.nan)(observed, slots).ahead[-1]
    return ahead
