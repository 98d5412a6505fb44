"""The US National Weather Service's /gridpoints: layers, each with its own intervals and unit."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import (
    Object,
    as_duration,
    as_rows,
    as_time,
    dig,
    number_column,
    optional_time,
    show,
)
from edgecast.feeds.weather.signal import Signal
from edgecast.feeds.weather.units import WeatherUnits

_LAYERS = {
    "temperature": "temperature",
    "wind_speed": "windSpeed",
    "wind_direction": "windDirection",
    "humidity": "relativeHumidity",
    "cloud_cover": "skyCover",
}
_NAMED = WeatherUnits()  # the site's units are for payloads that name none
_CONVERSIONS = {"temperature": _NAMED.to_celsius, "wind_speed": _NAMED.to_metres_per_second}


def matches(document: object) -> bool:
    return any(dig(_layers(document), layer, "values") is not None for layer in _LAYERS.values())


def read(document: object) -> list[Signal]:
    return [_signal(variable, dig(_layers(document), name)) for variable, name in _LAYERS.items()]


def issued(document: object) -> float | None:
    return optional_time(dig(_layers(document), "updateTime"), "'updateTime'")


def _layers(document: object) -> object:
    """GeoJSON has them under `properties`, and JSON-LD at the top."""
    return dig(document, "properties") or document


def _signal(variable: str, layer: object) -> Signal:
    rows = as_rows(dig(layer, "values") or [], "'values'")
    values = number_column(rows, "value")
    if variable in _CONVERSIONS:
        unit = dig(layer, "uom")  # such as wmoUnit:degC
        name = unit.rpartition(":")[2] if isinstance(unit, str) else None
        values = _CONVERSIONS[variable](values, name or "none")
    intervals = np.array([_interval(row) for row in rows], dtype=np.int64).reshape(-1, 2)
    distinct = np.unique(intervals, axis=0)
    if (distinct[1:, 0] < distinct[:-1, 1]).any():
        raise InputError(f"the NWS sent intervals of {variable} that overlap")
    # A value reaches back to the time before it, so each start is listed too, as unknown.
    start, end = intervals.T
    values = np.append(np.full(len(start), np.nan), values)
    return Signal(variable, np.append(start, end), values, int((end - start).max(initial=1)))


def _interval(row: Object) -> tuple[int, int]:
    text = row.get("validTime")
    if not isinstance(text, str):
        raise InputError(f"'validTime' must be a start and a duration, not {show(text)}")
    moment, _, duration = text.partition("/")
    start = round(as_time(moment, "the start in 'validTime'"))
    return start, start + as_duration(duration, "the length in 'validTime'")
