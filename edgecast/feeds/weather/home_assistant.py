"""Home Assistant's weather.get_forecasts: the whole response, one entity's part, or its list."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import as_numbers, as_rows, dig, number_column, time_column
from edgecast.feeds.weather.signal import MAX_STEP, Signal, humidity_from_dew_point
from edgecast.feeds.weather.units import WeatherUnits

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_BEARINGS = {point: 22.5 * index for index, point in enumerate(_POINTS.split())}


def matches(document: object) -> bool:
    return bool(_entities(document))


def read(document: object, units: WeatherUnits) -> list[Signal]:
    entity, *others = _entities(document)
    if others:
        raise InputError(f"Home Assistant sent {len(others) + 1} forecasts; ask it for one entity")
    rows = as_rows(dig(entity, "forecast"), "'forecast'")
    times = time_column(rows, "datetime")
    steps = np.diff(np.unique(times))
    if len(steps) and steps.min() > MAX_STEP:
        raise InputError("Home Assistant sent a forecast by days; ask it for 'type: hourly'")

    # The response names no units, but an automation can add these attributes of the entity.
    degrees, speed = (
        dig(entity, key) or dig(document, key) for key in ("temperature_unit", "wind_speed_unit")
    )
    temperature = units.to_celsius(number_column(rows, "temperature"), degrees)
    dew_point = units.to_celsius(number_column(rows, "dew_point"), degrees)
    wind_speed = units.to_metres_per_second(number_column(rows, "wind_speed"), speed)
    bearings = (_bearing(row.get("wind_bearing")) for row in rows)
    return [
        Signal("temperature", times, temperature),
        Signal("wind_speed", times, wind_speed),
        Signal("wind_direction", times, as_numbers(bearings, "'wind_bearing'")),
        Signal("humidity", times, number_column(rows, "humidity")),
        humidity_from_dew_point(times, temperature, dew_point),
        Signal("cloud_cover", times, number_column(rows, "cloud_coverage")),
    ]


def _entities(document: object) -> list[object]:
    if isinstance(document, list):
        return [{"forecast": document}] if any(dig(row, "datetime") for row in document) else []
    if not isinstance(document, dict):
        return []
    if "forecast" in document:
        return [document]
    return [entity for name, entity in document.items() if name.startswith("weather.")]


def _bearing(value: object) -> object:
    """Degrees for a compass point. Other words, such as 'variable', are no direction."""
    if isinstance(value, str) and value.isalpha():
        return _BEARINGS.get(value.upper())
    return value
