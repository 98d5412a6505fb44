"""Weather measured at the site."""

import math

from edgecast.errors import InputError
from edgecast.feeds.payload import as_number, as_time, decode
from edgecast.series import WEATHER_RANGES, WEATHER_VARIABLES


def parse_observation(payload: bytes) -> tuple[dict[str, float], float | None]:
    """The measured variables, and their time if the payload has one."""
    document = decode(payload)
    if not isinstance(document, dict):
        document = {"temperature": as_number(document, "an observation that is no JSON object")}
    values = {}
    for name, (low, high) in WEATHER_RANGES.items():
        value = as_number(document.get(name), f"'{name}'")
        if math.isnan(value):
            continue
        if not low <= value <= high:
            raise InputError(
                f"{name} is {value:g}, outside {low:g} to {high:g}; check the sensor and its unit"
            )
        values[name] = value
    if not values:
        raise InputError(f"the observation has no value for any of {', '.join(WEATHER_VARIABLES)}")
    time = document.get("time")
    return values, None if time is None else as_time(time, "'time'")
