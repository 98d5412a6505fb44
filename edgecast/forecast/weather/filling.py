"""Carrying on where a weather variable was not observed, or is not forecast."""

from dataclasses import dataclass

import numpy as np

from edgecast._kernels import weather
from edgecast.forecast.state import Stateful
from edgecast.series import Floats

SHAPE_RATE = 0.15  # the daily shape remembers about a week


@dataclass(frozen=True)
class Kind:
    usual: float
    unit: float
    persistence: float  # the share of a departure from the daily shape that lasts an hour
    importance: float  # its share of the doubt when nothing is forecast
    lowest: float = -np.inf  # once scaled


KINDS = {
    "temperature": Kind(usual=10, unit=10, persistence=0.985, importance=0.7),
    "radiation": Kind(usual=0, unit=300, persistence=0.0, importance=0.15, lowest=0),
    "wind_speed": Kind(usual=4, unit=4, persistence=0.9, importance=0.05, lowest=-1),
    "humidity": Kind(usual=70, unit=30, persistence=0.95, importance=0.1),
}


class Filler(Stateful):
    def __init__(self, kind: Kind) -> None:
        self.persistence = kind.persistence
        self._state = np.full(weather.STATE_SIZE, np.nan)

    def __call__(self, outlook: Floats, first_hour: int) -> None:
        """Fill the outlook's gaps in place."""
        weather.complete(outlook, first_hour % 24, SHAPE_RATE, self.persistence, self._state)
