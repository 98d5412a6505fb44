"""MET Norway's locationforecast 2.0, compact or complete: instants, hourly and then six-hourly."""

from edgecast.feeds.payload import as_numbers, as_rows, dig, optional_time, time_column
from edgecast.feeds.weather.signal import Signal, humidity_from_dew_point
from edgecast.feeds.weather.units import WeatherUnits
from edgecast.series import Floats


def matches(document: object) -> bool:
    return dig(document, "properties", "timeseries") is not None


def read(document: object, units: WeatherUnits) -> list[Signal]:
    rows = as_rows(dig(document, "properties", "timeseries"), "'timeseries'")
    times = time_column(rows, "time")

    def values(name: str) -> Floats:
        cells = (dig(row, "data", "instant", "details", name) for row in rows)
        return as_numbers(cells, f"'{name}'")

    def column(name: str) -> tuple[Floats, object]:
        return values(name), dig(document, "properties", "meta", "units", name)

    temperature = units.to_celsius(*column("air_temperature"))
    dew_point = units.to_celsius(*column("dew_point_temperature"))
    return [
        Signal("temperature", times, temperature),
        Signal("wind_speed", times, units.to_metres_per_second(*column("wind_speed"))),
        Signal("wind_direction", times, values("wind_from_direction")),
        Signal("humidity", times, values("relative_humidity")),
        humidity_from_dew_point(times, temperature, dew_point),
        Signal("cloud_cover", times, values("cloud_area_fraction")),
    ]


def issued(document: object) -> float | None:
    return optional_time(dig(document, "properties", "meta", "updated_at"), "'updated_at'")
