"""Units of temperature and wind speed, as payloads and the site file spell them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import show
from edgecast.series import Floats

ZERO_CELSIUS = 273.15
_LOWEST_KELVIN = 150  # no air is this cold in K, or this warm in °C or °F

_Conversions = dict[tuple[str, ...], Callable[[Floats], Floats]]

_TO_CELSIUS: _Conversions = {
    ("c", "°c", "celsius", "degc"): lambda value: value,
    ("f", "°f", "fahrenheit", "degf"): lambda value: (value - 32) / 1.8,
    ("k", "kelvin"): lambda value: value - ZERO_CELSIUS,
}
_TO_METRES_PER_SECOND: _Conversions = {
    ("m/s", "m_s-1"): lambda value: value,
    ("km/h", "km_h-1"): lambda value: value / 3.6,
    ("mph", "mp/h"): lambda value: value * 0.44704,
    ("kn", "kt"): lambda value: value * 1852 / 3600,
    ("ft/s",): lambda value: value * 0.3048,
    ("beaufort",): lambda value: 0.836 * value * np.sqrt(np.abs(value)),
}


@dataclass(frozen=True)
class WeatherUnits:
    """The units of a payload that names none. A unit that the payload names comes first."""

    temperature: Literal["C", "F", "K", "°C", "°F"] | None = None
    wind_speed: Literal["m/s", "km/h", "mph", "kn", "ft/s", "Beaufort"] | None = None

    def to_celsius(self, values: Floats, named: object) -> Floats:
        return _convert(values, named or self.temperature, _TO_CELSIUS, "temperature")

    def to_metres_per_second(self, values: Floats, named: object) -> Floats:
        return _convert(values, named or self.wind_speed, _TO_METRES_PER_SECOND, "wind_speed")


def is_kelvin(temperature: Floats) -> bool:
    return bool((temperature > _LOWEST_KELVIN).sum() > (temperature <= _LOWEST_KELVIN).sum())


def _convert(values: Floats, unit: object, conversions: _Conversions, variable: str) -> Floats:
    if np.isnan(values).all():
        return values
    if unit is None:
        raise InputError(
            f"the payload names no unit for {variable}; set weather_units in the site file, "
            "for example {temperature: C, wind_speed: km/h}"
        )
    for spellings, convert in conversions.items():
        if isinstance(unit, str) and unit.lower() in spellings:
            return convert(values)
    raise InputError(f"unknown unit of {variable}: {show(unit)}")
