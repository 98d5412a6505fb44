"""The state of a tank."""

import math
from dataclasses import dataclass
from typing import Literal

from edgecast.errors import InputError
from edgecast.feeds.payload import as_number, as_time, decode, show

Quantity = Literal["content_kwh", "percent", "temperature"]

_KEYS: dict[str, Quantity] = {
    "content_kwh": "content_kwh",
    "stored_kwh": "content_kwh",
    "percent": "percent",
    "temperatures": "temperature",
    "temperature": "temperature",
}
_MAX_SENSORS = 16


@dataclass(frozen=True)
class TankState:
    quantity: Quantity
    values: list[float]  # one, or the temperature of each layer
    time: float | None = None


def parse_tank_state(payload: bytes, quantity: Quantity | None = None) -> TankState:
    """`quantity` says what a plain number is."""
    document, time = decode(payload), None
    if isinstance(document, dict):
        if (key := next((key for key in _KEYS if key in document), None)) is None:
            raise InputError(f"the tank's state has none of {', '.join(_KEYS)}")
        if document.get("time") is not None:
            time = as_time(document["time"], "'time'")
        quantity, document = _KEYS[key], document[key]
    if quantity is None:
        raise InputError(
            f"{show(document)} has no unit; set the tank's state.quantity in the site file"
        )
    items = document if isinstance(document, list) and quantity == "temperature" else [document]
    values = [as_number(item, quantity) for item in items[: _MAX_SENSORS + 1]]
    if not 0 < len(values) <= _MAX_SENSORS or any(map(math.isnan, values)):
        raise InputError(
            f"{quantity} is {show(document)}: expected a number, or up to 16 temperatures"
        )
    return TankState(quantity, values, time)
