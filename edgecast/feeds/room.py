"""The temperature of a room, and the owner's own setting of its thermostat."""

import math
from dataclasses import dataclass

from edgecast.errors import InputError
from edgecast.feeds.payload import as_number, decode_state, optional_time, show
from edgecast.series import WEATHER_RANGES


@dataclass(frozen=True)
class RoomState:
    temperature: float
    setting: float | None = None  # without any offset
    time: float | None = None


def parse_room(payload: bytes) -> RoomState | None:
    """None while the sensor has no value."""
    document = decode_state(payload)
    if not isinstance(document, dict):
        document = {"temperature": document}
    if "temperature" not in document:
        raise InputError(f"the room's state has no 'temperature': {show(document)}")
    temperature, setting = (_celsius(document.get(key), key) for key in ("temperature", "setpoint"))
    time = optional_time(document.get("time"), "'time'")
    return None if temperature is None else RoomState(temperature, setting, time)


def _celsius(value: object, name: str) -> float | None:
    number, (low, high) = as_number(value, name), WEATHER_RANGES["temperature"]
    if number < low or number > high:
        raise InputError(f"the room's {name} is {number:g}, outside {low:g} to {high:g} °C")
    return None if math.isnan(number) else number
