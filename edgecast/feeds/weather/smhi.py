"""SMHI's point forecast snow1g: instants in fixed units, hourly and then further apart."""

import numpy as np

from edgecast.feeds.payload import (
    as_object,
    as_rows,
    dig,
    number_column,
    optional_time,
    time_column,
)
from edgecast.feeds.weather.signal import Signal
from edgecast.series import Floats

_NO_VALUE = (9999, -9)
_PERCENT_PER_OKTA = 100 / 8


def matches(document: object) -> bool:
    return dig(document, "timeSeries") is not None


def read(document: object) -> list[Signal]:
    entries = as_rows(dig(document, "timeSeries"), "'timeSeries'")
    times = time_column(entries, "time")
    rows = [as_object(entry.get("data"), "'data'") for entry in entries]

    def column(name: str, markers: tuple[int, ...] = _NO_VALUE) -> Floats:
        values = number_column(rows, name)
        return np.where(np.isin(values, markers), np.nan, values)

    return [
        Signal("temperature", times, column("air_temperature", _NO_VALUE[:1])),  # -9 °C is weather
        Signal("wind_speed", times, column("wind_speed")),
        Signal("wind_direction", times, column("wind_from_direction")),
        Signal("humidity", times, column("relative_humidity")),
        Signal("cloud_cover", times, column("cloud_area_fraction") * _PERCENT_PER_OKTA),
    ]


def issued(document: object) -> float | None:
    return optional_time(dig(document, "createdTime"), "'createdTime'")
