"""What the planner is told, checked and put in its own terms."""

import math
from collections.abc import Mapping, Sequence, Sized
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from numbers import Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from edgecast.errors import InputError
from edgecast.feeds.room import RoomState
from edgecast.feeds.tank import Quantity, TankState, as_tank_state, sensor_name
from edgecast.planning.steps import Outlook
from edgecast.planning.tank import Tank
from edgecast.series import WEATHER_RANGES, Floats

MAX_HOURS = 168
MOST_KW = 1e9
NO_TANK = TankState("content_kwh", [0.0])
_EITHER_WAY = -MOST_KW, MOST_KW
_TOO_MANY = 100  # sensors, so that no more need be looked at
_SIGMAS_TO_Q95 = 1.645
_BELIEVABLE_SHARES = -0.1, 1.25  # of the capacity; beyond them the unit is probably wrong
_BELIEVABLE_TEMPERATURES = 0.5, 130.0  # a broken sensor reads 0, or far more

Number = TypeVar("Number", float, Floats)


def seconds(time: datetime, name: str, *, may_be_wrong: bool = False) -> float:
    if not isinstance(time, datetime) or time.utcoffset() is None:
        raise InputError(f"{name} must be a datetime with a time zone, not {time!r:.60}")
    if not (may_be_wrong or 1970 < time.year < 2100):
        raise InputError(f"{name} must be from 1971 to 2099, not {time}")
    return time.timestamp()


def check_length(name: str, values: object, most: int, limit: str) -> None:
    """Before anything is copied."""
    is_scalar = isinstance(values, np.ndarray) and values.ndim == 0
    if isinstance(values, Sized) and not is_scalar and len(values) > most:
        raise InputError(f"{name} has {len(values)} values, over the limit of {limit}")


def numbers(
    name: str,
    values: ArrayLike | None,
    limits: tuple[float, float],
    shape: tuple[int, ...] | None = None,
    *,
    may_lack: bool = False,
) -> Floats:
    """A copy. With no shape given, it is a series of any length."""
    if shape is not None:
        check_length(name, values, MAX_HOURS, f"{MAX_HOURS} hours")
    try:
        if values is None or np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers, in rows of one length") from None
    if isinstance(values, np.ma.MaskedArray):
        array[np.ma.getmaskarray(values)] = np.nan
    if shape and array.ndim == 0:
        array = np.full(shape, array)
    if shape is None and (array.ndim != 1 or not array.size):
        raise InputError(f"{name} must be a series of numbers, not of the shape {array.shape}")
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}")
    low, high = limits
    if not low <= array.min() <= array.max() <= high:
        wrong = (array < low) | (array > high) | (np.isnan(array) & (not may_lack))
        if wrong.any():
            raise InputError(f"{name} holds {array[wrong][0]:g}, outside {low:g} to {high:g}")
    return array


def outlook(
    sheet: Tank,
    plant: Tank,
    load_kw: ArrayLike | None,
    quantiles: ArrayLike | None,
    temperature: ArrayLike | None,
    other_kw: ArrayLike | None,
) -> Outlook:
    check_length("load_kw", load_kw, MAX_HOURS, f"{MAX_HOURS} hours")
    load = numbers("load_kw", load_kw, (0, MOST_KW))
    sigma = np.zeros(load.shape)
    if quantiles is not None:
        bands = numbers("quantiles", quantiles, (0, MOST_KW), (len(load), 7))
        sigma = np.maximum(bands[:, -1] - bands[:, 3], 0) / _SIGMAS_TO_Q95
    outdoor = np.nan if temperature is None else temperature
    outdoor = numbers(
        "temperature", outdoor, WEATHER_RANGES["temperature"], load.shape, may_lack=True
    )
    other = numbers("other_kw", 0 if other_kw is None else other_kw, _EITHER_WAY, load.shape)
    doubt = np.zeros(load.shape)
    if plant.supply_temperature != sheet.supply_temperature:
        kelvin = sheet.empty_temperature(outdoor) - plant.empty_temperature(outdoor)
        doubt = np.maximum(sheet.sign * kelvin, 0)
    return Outlook(load, sigma, outdoor, other, plant.capacity_at(outdoor), doubt, 0 * load)


def optional_kw(name: str, value: float | None) -> float | None:
    return None if value is None else float(numbers(name, value, _EITHER_WAY, ()))


def reading(name: str, value: float | None, limits: tuple[float, float]) -> float | None:
    """None or NaN is not measured."""
    number = math.nan if value is None else float(numbers(name, value, limits, (), may_lack=True))
    return None if math.isnan(number) else number


def room_state(temperature: float | None, setpoint: float | None) -> RoomState | None:
    temperature = reading("room_temperature", temperature, WEATHER_RANGES["temperature"])
    setpoint = reading("room_setpoint", setpoint, WEATHER_RANGES["temperature"])
    return None if temperature is None else RoomState(temperature, setpoint)


def reasons(name: str, given: Sequence[str], known: tuple[str, ...]) -> list[str]:
    """In the order of the known ones."""
    if not isinstance(given, list | tuple) or any(reason not in known for reason in given):
        raise InputError(f"{name} must be a list out of {', '.join(known)}")
    return [reason for reason in known if reason in given]


def tank_state(tank: Tank, state: Mapping[str, object] | TankState | None) -> TankState | None:
    if not tank.has_store:
        if state not in (None, NO_TANK):
            raise InputError(
                "a machine with no tank has no state; give it 'volume_litres' if it has"
            )
        return NO_TANK
    if isinstance(state, Mapping):
        sent = state.get("temperatures")
        if tank.may_lack_state and isinstance(sent, list | tuple) and not sent:
            return None
        state = as_tank_state({key: _plain(value) for key, value in state.items()})
    elif state is not None and not isinstance(state, TankState):
        raise InputError(f"state must be a mapping such as {{'percent': 40}}, not {state!r:.60}")
    if state is None:
        return None
    if tank.is_cylinder and state.quantity != "temperature":
        raise InputError(f"a cylinder's state is its temperatures, and not its {state.quantity}")
    if state.quantity != "temperature":
        full = 100 if state.quantity == "percent" else tank.capacity
        low, high = (share * full for share in _BELIEVABLE_SHARES)
    elif tank.kwh_per_kelvin:
        low, high = _BELIEVABLE_TEMPERATURES
    else:
        raise InputError("temperatures need the tank's 'min_temperature' and 'max_temperature'")
    n_heights, n_values = len(tank.sensor_heights), len(state.values)
    if state.quantity == "temperature" and n_heights and n_values not in (0, n_heights):
        raise InputError(f"{n_values} temperatures came, but 'sensor_heights' lists {n_heights}")
    for index, value in enumerate(state.values):
        if not low <= value <= high:
            name = sensor_name(index, len(state.values))
            raise InputError(f"{name}: {state.quantity} is {value:g}, outside {low:g} to {high:g}")
    return state


def content_kwh(tank: Tank, state: TankState, capacity: float) -> float:
    """`capacity` is at the present supply temperature."""
    if state.quantity == "temperature" and tank.supply_temperature is None:
        # Water beyond the bounds counts for nothing.
        layers = unbounded_kwh(tank, state.quantity, np.array(state.values), capacity)
        return float(np.clip(layers, 0, capacity) @ _layer_shares(tank, len(layers)))
    return min(
        max(unbounded_kwh(tank, state.quantity, level(tank, state), capacity), 0.0), capacity
    )


def level(tank: Tank, state: TankState) -> float:
    """The state as one number: of temperatures, the mean of the water's."""
    if state.quantity != "temperature":
        return state.values[0]
    shares = _layer_shares(tank, len(state.values))
    mean = sum(share * value for share, value in zip(shares, state.values, strict=True))
    if not tank.sensor_heights:
        return mean
    # Sensors that sit high or low on the whole are taken to see the spread of a tank at rest.
    height = sum(share * at for share, at in zip(shares, tank.sensor_heights, strict=True))
    return mean - 2 * tank.flow_over_mean * (height - 0.5)


def unbounded_kwh(tank: Tank, quantity: Quantity, level: Number, capacity: float) -> Number:
    """Unlike the content, it goes on below empty and above full."""
    if quantity == "temperature":
        return capacity + (level - (tank.full_temperature or 0)) * kwh_per_unit(tank, quantity)
    return level * (capacity / 100 if quantity == "percent" else 1.0)


def kwh_per_unit(tank: Tank, quantity: Quantity) -> float:
    """Of a level."""
    if quantity == "temperature":
        return tank.sign * tank.kwh_per_kelvin or 1.0
    return tank.capacity / 100 if quantity == "percent" else 1.0


def _layer_shares(tank: Tank, n_sensors: int) -> list[float]:
    """Each sensor stands for the water that is nearest to it."""
    if not (heights := tank.sensor_heights):
        return [1 / n_sensors] * n_sensors
    ranked = sorted(set(heights))
    edges = [0, *((low + high) / 2 for low, high in pairwise(ranked)), 1]
    shares = {at: high - low for at, (low, high) in zip(ranked, pairwise(edges), strict=True)}
    return [shares[at] / heights.count(at) for at in heights]


def _plain(value: object) -> object:
    """As it would be in a decoded payload."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain_item(item) for item in value[:_TOO_MANY]]
    return _plain_item(value)


def _plain_item(value: object) -> object:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Real):
        with suppress(OverflowError):
            return float(value)
        return math.inf
    return str(value)
