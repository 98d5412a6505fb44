"""Bright Sky's /weather (DWD), with `units=dwd` or `units=si`."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import as_rows, dig, number_column, time_column
from edgecast.feeds.weather.signal import Signal, humidity_from_dew_point
from edgecast.feeds.weather.units import ZERO_CELSIUS, is_kelvin
from edgecast.series import HOUR


def matches(document: object) -> bool:
    rows = dig(document, "weather")
    if not isinstance(rows, list):
        return False
    return dig(document, "sources") is not None or any(dig(row, "timestamp") for row in rows)


def read(document: object) -> list[Signal]:
    rows = as_rows(dig(document, "weather"), "'weather'")
    times = time_column(rows, "timestamp")
    temperature, dew_point = number_column(rows, "temperature"), number_column(rows, "dew_point")
    wind_speed, solar = number_column(rows, "wind_speed"), number_column(rows, "solar")
    if np.isnan(temperature).all():
        raise InputError("Bright Sky sent no temperature, and nothing else tells its units")
    if is_kelvin(temperature):
        temperature, dew_point = temperature - ZERO_CELSIUS, dew_point - ZERO_CELSIUS
        radiation = solar / HOUR  # from J/m²
    else:
        wind_speed = wind_speed / 3.6  # from km/h
        radiation = solar * 1000  # from kWh/m²
    return [
        Signal("temperature", times, temperature),
        Signal("radiation", times, radiation, HOUR),
        Signal("wind_speed", times, wind_speed, HOUR),
        Signal("wind_direction", times, number_column(rows, "wind_direction"), HOUR),
        Signal("humidity", times, number_column(rows, "relative_humidity")),
        humidity_from_dew_point(times, temperature, dew_point),
        Signal("cloud_cover", times, number_column(rows, "cloud_cover")),
    ]
