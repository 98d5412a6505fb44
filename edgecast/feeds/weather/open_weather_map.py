"""OpenWeatherMap's One Call: hourly instants, in units that the request chose."""

from edgecast.errors import InputError
from edgecast.feeds.payload import as_rows, dig, number_column, time_column
from edgecast.feeds.weather.signal import Signal
from edgecast.feeds.weather.units import WeatherUnits, is_kelvin


def matches(document: object) -> bool:
    return isinstance(dig(document, "hourly"), list) or dig(document, "timezone_offset") is not None


def read(document: object, units: WeatherUnits) -> list[Signal]:
    rows = as_rows(dig(document, "hourly") or [], "'hourly'")
    if not any("dt" in row and "temp" in row for row in rows):
        raise InputError(
            "this resembles OpenWeatherMap's One Call, but has no 'hourly' with 'dt' and 'temp'"
        )
    times, temperature = time_column(rows, "dt"), number_column(rows, "temp")
    degrees = "K" if is_kelvin(temperature) else units.temperature
    if degrees is None:
        raise InputError(
            "OpenWeatherMap names no units; leave 'units' out of the request, or set weather_units "
            "in the site file: {temperature: C} for metric, {temperature: F} for imperial"
        )
    speed = "mph" if degrees.endswith("F") else "m/s"  # one parameter of the request sets both
    wind_speed = units.to_metres_per_second(number_column(rows, "wind_speed"), speed)
    return [
        Signal("temperature", times, units.to_celsius(temperature, degrees)),
        Signal("wind_speed", times, wind_speed),
        Signal("wind_direction", times, number_column(rows, "wind_deg")),
        Signal("humidity", times, number_column(rows, "humidity")),
        Signal("cloud_cover", times, number_column(rows, "clouds")),
    ]
