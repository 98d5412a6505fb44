"""edgecast's own form: hourly means in internal units, stamped at the end of the hour."""

from edgecast.feeds.payload import as_rows, as_time, dig, number_column, time_column
from edgecast.feeds.weather.signal import Signal
from edgecast.series import HOUR, WEATHER_VARIABLES


def matches(document: object) -> bool:
    return dig(document, "hours") is not None


def read(document: object) -> list[Signal]:
    rows = as_rows(dig(document, "hours"), "'hours'")
    times = time_column(rows, "time")
    return [Signal(name, times, number_column(rows, name), HOUR) for name in WEATHER_VARIABLES]


def issued(document: object) -> float | None:
    time = dig(document, "issued")
    return None if time is None else as_time(time, "'issued'")
