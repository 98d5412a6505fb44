"""What the planner is told, checked and put in its own terms."""

from collections.abc import Mapping
from datetime import datetime
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from edgecast.errors import InputError
from edgecast.feeds.tank import TankState, as_tank_state
from edgecast.planning.model import Outlook
from edgecast.planning.tank import Tank
from edgecast.series import WEATHER_RANGES, Floats

MAX_HOURS = 168
_MOST_KW = 1e9
_SIGMAS_TO_Q95 = 1.645
_BELIEVABLE_SHARES = -0.1, 1.25  # of the capacity; beyond them the unit is probably wrong
_BELIEVABLE_TEMPERATURES = 0.5, 130.0  # a broken sensor reads 0, or far more


def seconds(time: datetime, name: str) -> float:
    if not isinstance(time, datetime) or time.utcoffset() is None:
        raise InputError(f"{name} must be a datetime with a time zone, not {time!r}")
    if not 1970 < time.year < 2100:
        raise InputError(f"{name} must be from 1971 to 2099, not {time}")
    return time.timestamp()


def numbers(
    name: str,
    values: ArrayLike,
    limits: tuple[float, float],
    shape: tuple[int, ...] | None = None,
    *,
    may_lack: bool = False,
) -> Floats:
    """A copy. With no shape given, it is a series of any length."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers") from None
    if shape and array.ndim == 0:
        array = np.full(shape, array)
    if array.shape != (array.shape[:1] if shape is None else shape) or not (
        array.size and (array.ndim or shape == ())
    ):
        raise InputError(f"{name} must have the shape {shape or '(n,)'}, not {array.shape}")
    low, high = limits
    if not low <= array.min() <= array.max() <= high:
        wrong = (array < low) | (array > high) | (np.isnan(array) & (not may_lack))
        if wrong.any():
            raise InputError(f"{name} holds {array[wrong][0]:g}, outside {low:g} to {high:g}")
    return array


def outlook(
    tank: Tank,
    load_kw: ArrayLike,
    quantiles: ArrayLike | None,
    temperature: ArrayLike | None,
    other_kw: ArrayLike | None,
) -> Outlook:
    load = numbers("load_kw", load_kw, (0, _MOST_KW))
    if len(load) > MAX_HOURS:
        raise InputError(f"load_kw has {len(load)} hours, over the limit of {MAX_HOURS}")
    sigma = np.zeros(load.shape)
    if quantiles is not None:
        bands = numbers("quantiles", quantiles, (0, _MOST_KW), (len(load), 7))
        sigma = np.maximum(bands[:, -1] - bands[:, 3], 0) / _SIGMAS_TO_Q95
    outdoor = np.nan if temperature is None else temperature
    outdoor = numbers(
        "temperature", outdoor, WEATHER_RANGES["temperature"], load.shape, may_lack=True
    )
    other = power("other_kw", 0 if other_kw is None else other_kw, load.shape)
    return Outlook(load, sigma, outdoor, other, tank.capacity_at(outdoor))


def power(name: str, values: ArrayLike, shape: tuple[int, ...] = ()) -> Floats:
    return numbers(name, values, (-_MOST_KW, _MOST_KW), shape)


def tank_state(tank: Tank, state: Mapping[str, object] | TankState | None) -> TankState | None:
    if isinstance(state, Mapping):
        state = as_tank_state({key: _plain(value) for key, value in state.items()})
    elif state is not None and not isinstance(state, TankState):
        raise InputError(f"state must be a mapping such as {{'percent': 40}}, not {state!r}")
    if state is None:
        return None
    if state.quantity != "temperature":
        full = 100 if state.quantity == "percent" else tank.capacity
        low, high = (share * full for share in _BELIEVABLE_SHARES)
    elif tank.kwh_per_kelvin:
        low, high = _BELIEVABLE_TEMPERATURES
    else:
        raise InputError("temperatures need the tank's 'min_temperature' and 'max_temperature'")
    for value in state.values:
        if not low <= value <= high:
            raise InputError(f"{state.quantity} is {value:g}, outside {low:g} to {high:g}")
    return state


def content_kwh(tank: Tank, state: TankState, capacity: float) -> float:
    """`capacity` is at the present supply temperature. The layers are of equal volume."""
    if state.quantity == "temperature":
        full, per_kelvin = tank.full_temperature or 0, tank.kwh_per_kelvin
        layers = [capacity - tank.sign * (full - value) * per_kelvin for value in state.values]
        if tank.supply_temperature is None:  # water beyond the bounds counts for nothing
            layers = [min(max(kwh, 0), capacity) for kwh in layers]
        kwh = sum(layers) / len(layers)
    else:
        kwh = state.values[0] * (capacity / 100 if state.quantity == "percent" else 1)
    return min(max(kwh, 0.0), capacity)


def _plain(value: object) -> object:
    """As it would be in a decoded payload."""
    if isinstance(value, list | tuple | np.ndarray):
        return [float(item) if isinstance(item, Real) else item for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else value
