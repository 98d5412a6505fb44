"""Forecast.Solar's estimate: watts at instants, from sunrise to sunset."""

from datetime import datetime

import numpy as np

from edgecast.calendar import find_zone
from edgecast.errors import InputError
from edgecast.feeds.payload import as_numbers, as_object, as_time, dig, show
from edgecast.feeds.solar.instants import hourly_kw
from edgecast.series import Floats


def matches(document: object) -> bool:
    return (
        dig(document, "result", "watts") is not None or dig(document, "message", "code") is not None
    )


def read(document: object, hours: range) -> Floats:
    if dig(document, "message", "type") == "error":
        raise InputError(f"Forecast.Solar sent an error: {show(dig(document, 'message', 'text'))}")
    if (watts := dig(document, "result", "watts")) is None:
        # Its shorter routes give watts and watt-hours in one and the same shape.
        raise InputError("Forecast.Solar's reply has no 'watts'; ask for the whole /estimate/")
    watts, zone = as_object(watts, "'watts'"), dig(document, "message", "info", "timezone")
    times = np.array([round(_time(key, zone)) for key in watts], np.int64)
    return hourly_kw(times, as_numbers(watts.values(), "'watts'"), hours)


def _time(key: str, zone: object) -> float:
    """By default it is the clock time at the panels, whose zone the reply names."""
    if key.isascii() and key.isdigit():
        return as_time(float(key), "a time in 'watts'")
    if not isinstance(zone, str):
        return as_time(key, "a time in 'watts'")
    as_time(key, "a time in 'watts'", offset=0)  # refuses what is no time
    moment = datetime.fromisoformat(key.strip().upper())
    return (moment if moment.tzinfo else moment.replace(tzinfo=find_zone(zone[:64]))).timestamp()
