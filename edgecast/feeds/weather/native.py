"""edgecast's own form: hourly means in internal units, stamped at the end of the hour."""

from edgecast.feeds.payload import as_rows, dig, number_column, optional_time, time_column
from edgecast.feeds.weather.signal import Signal
from edgecast.series import HOUR, WEATHER_VARIABLES


def matches(document: object) -> bool:
    return dig(document, "hours") is not None


def read(document: object) -> list[Signal]:
    rows = as_rows(dig(document, "hours"), "'hours'")
    times = time_column(rows, "time")
    return [Signal(name, times, number_column(rows, name), HOUR) for name in WEATHER_VARIABLES]


def issued(document: object) -> float | None:
    return optional_time(dig(document, "issued"), "'issued'")
