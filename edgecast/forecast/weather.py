"""Weather as models get it: on a common scale, and with a value for every hour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edgecast._kernels import weather
from edgecast.forecast.state import Stateful
from edgecast.series import Booleans, Floats

SHAPE_RATE = 0.15  # the daily shape remembers about a week


@dataclass(frozen=True)
class _Kind:
    usual: float  # stands in for a variable that the site has never had
    unit: float
    persistence: float  # the share of a departure from the daily shape that lasts an hour


_KINDS = {
    "temperature": _Kind(usual=10.0, unit=10.0, persistence=0.985),
    "radiation": _Kind(usual=0.0, unit=300.0, persistence=0.0),
    "wind_speed": _Kind(usual=4.0, unit=4.0, persistence=0.9),
}


@dataclass(frozen=True)
class Variable:
    """One variable, less its usual value and over its unit."""

    observed: Floats  # (n_hours,)
    expected: Floats  # (n_hours, horizon), from the hour after each


@dataclass(frozen=True)
class Weather:
    variables: dict[str, Variable]
    absent: Booleans  # (n_hours,): the site has had no weather at all
    guessed: Booleans  # (n_hours, horizon): a variable that the site has was not forecast


class WeatherFiller(Stateful):
    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self._states = {name: np.full(weather.STATE_SIZE, np.nan) for name in _KINDS}

    def __call__(
        self,
        first_hour: int,
        n_hours: int,
        observed: Mapping[str, Floats],
        expected: Mapping[str, Floats],
    ) -> Weather:
        shape = n_hours, self.horizon
        variables, absent, guessed = {}, np.ones(n_hours, bool), np.zeros(shape, bool)
        for name, kind in _KINDS.items():
            past = np.full(n_hours, observed.get(name, np.nan))
            ahead = np.full(shape, expected.get(name, np.nan))
            gaps = np.isnan(ahead)
            state = self._states[name]
            weather.complete(past, ahead, first_hour % 24, SHAPE_RATE, kind.persistence, state)
            known = ~np.isnan(ahead)
            absent &= ~known[:, -1]
            guessed |= gaps & known
            variables[name] = Variable(
                (past - kind.usual) / kind.unit,
                np.where(known, (ahead - kind.usual) / kind.unit, 0.0),
            )
        return Weather(variables, absent, guessed)
