"""Weather measured at the site."""

import math

from edgecast.errors import InputError
from edgecast.feeds.payload import as_number, decode_state, optional_time
from edgecast.series import WEATHER_RANGES, WEATHER_VARIABLES


def parse_observation(payload: bytes) -> tuple[dict[str, float], float | None]:
    """The variables that have a value, which may be none, and their time if it is given."""
    document = decode_state(payload)
    if not isinstance(document, dict):
        document = {"temperature": as_number(document, "an observation that is no JSON object")}
    if document.keys().isdisjoint(WEATHER_VARIABLES):
        raise InputError(f"the observation has no value for any of {', '.join(WEATHER_VARIABLES)}")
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
    return values, optional_time(document.get("time"), "'time'")
