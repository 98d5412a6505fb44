"""Decoding a JSON payload within limits, and taking typed values out of it.

The accessors take `what`, the name of the value in a message. It must not come from the payload
unless it went through `show`.
"""

import json
import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from edgecast.errors import InputError
from edgecast.series import Floats, Integers

MAX_PAYLOAD_BYTES = 1 << 20
MAX_DEPTH = 20

Object = dict[str, Any]

_MAX_MAGNITUDE = 1e15  # beyond it lie only fill values such as 9.97e36
_MAX_TIME = 4_102_444_800  # the year 2100
_MIN_MILLISECONDS = 1e11  # 1973 in milliseconds, the year 5138 in seconds
_MAX_SHOWN = 40
_NUMBER = re.compile(r"[+-]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][+-]?[0-9]{1,3})?")
_DURATION = re.compile(r"P(?:([0-9]{1,4})D)?(?:T(?:([0-9]{1,4})H)?(?:([0-9]{1,4})M)?)?")
_MISSING_WORDS = ("", "nan", "none", "null", "unavailable", "unknown")


def as_text(payload: bytes) -> str:
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise InputError(f"the payload is larger than the limit of {MAX_PAYLOAD_BYTES >> 20} MiB")
    try:
        # Publishers written in C often send the string's terminator.
        text = payload.decode(json.detect_encoding(payload)).rstrip("\0").strip()
    except UnicodeDecodeError:
        raise InputError("the payload is not UTF-8 or UTF-16 text") from None
    if not text:
        raise InputError("the payload is empty")
    return text


def decode_state(payload: bytes) -> object:
    """As `decode`, but a sensor's bare word for no value, such as unavailable, is None."""
    return None if is_missing(as_text(payload)) else decode(payload)


def decode(payload: bytes) -> object:
    """The JSON value in a payload. Every number in it is a float, so none is costly to read."""
    text = as_text(payload)
    if _NUMBER.fullmatch(text):  # JSON would refuse +5 and 007
        return float(text)
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        found = show(text[error.pos :]) if error.pos < len(text) else "it ends too early"
        raise InputError(f"the payload is not JSON at character {error.pos + 1}: {found}") from None
    except RecursionError:
        raise too_deep() from None
    _check_depth(document)
    return document


def _check_depth(document: object) -> None:
    level: list[Any] = [document]
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            if isinstance(parent, dict | list)
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise too_deep()


def too_deep() -> InputError:
    return InputError(f"the payload is nested deeper than the limit of {MAX_DEPTH} levels")


def show(value: object) -> str:
    """A value from a payload, short and escaped, so that it is safe in a log."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.15g}"
    text = ascii(value[:_MAX_SHOWN]) if isinstance(value, str) else json.dumps(value)
    return text if len(text) <= _MAX_SHOWN else f"{text[:_MAX_SHOWN]}..."


def dig(value: object, *keys: str) -> object:
    """The value under nested keys, or None where the payload has another shape."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def as_object(value: object, what: str) -> Object:
    if not isinstance(value, dict):
        raise InputError(f"{what} must be an object, not {show(value)}")
    return value


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {show(value)}")
    return value


def as_rows(value: object, what: str) -> list[Object]:
    return [as_object(row, f"each item of {what}") for row in as_list(value, what)]


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in _MISSING_WORDS)


def as_number(value: object, what: str) -> float:
    """A finite number, or NaN where it is missing. Templates often put numbers in quotes."""
    if is_missing(value):
        return math.nan
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    if not isinstance(value, float):
        raise InputError(f"{what} must be a number, not {show(value)}")
    return value if abs(value) < _MAX_MAGNITUDE else math.nan


def as_time(value: object, what: str, offset: float | None = None) -> float:
    """A time in ISO 8601, or in seconds or milliseconds since the epoch.

    `offset` is the seconds east of UTC that a format gives to text which names none.
    """
    time = math.nan
    if isinstance(value, float):
        time = value / 1000 if value >= _MIN_MILLISECONDS else value
    elif isinstance(value, str) and (moment := _from_iso(value)):
        if moment.tzinfo:
            time = moment.timestamp()
        elif offset is None:
            raise InputError(f"{what} {show(value)} needs 'Z' or an offset such as +01:00")
        else:
            time = moment.replace(tzinfo=UTC).timestamp() - offset
    if not 0 <= time <= _MAX_TIME:
        raise InputError(
            f"{what} must be a time from 1970 to 2099 like 2026-01-05T06:00:00Z, not {show(value)}"
        )
    return time


def optional_time(value: object, what: str) -> float | None:
    return None if is_missing(value) else as_time(value, what)


def as_duration(value: object, what: str) -> int:
    """The seconds in an ISO 8601 duration such as PT15M or P1DT6H."""
    match = _DURATION.fullmatch(value) if isinstance(value, str) else None
    days, hours, minutes = map(int, match.groups("0")) if match else (0, 0, 0)
    if not days + hours + minutes:
        raise InputError(f"{what} must be a duration like PT1H, not {show(value)}")
    return 60 * (minutes + 60 * (hours + 24 * days))


def _from_iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.strip().upper())
    except ValueError:
        return None


def as_numbers(values: Iterable[object], what: str) -> Floats:
    return np.array([as_number(value, what) for value in values], dtype=np.float64)


def as_times(values: Iterable[object], what: str, offset: float | None = None) -> Integers:
    return np.array([round(as_time(value, what, offset)) for value in values], dtype=np.int64)


def number_column(rows: list[Object], key: str) -> Floats:
    return as_numbers((row.get(key) for row in rows), f"'{key}'")


def time_column(rows: list[Object], key: str, offset: float | None = None) -> Integers:
    return as_times((row.get(key) for row in rows), f"'{key}'", offset)


def parallel_numbers(values: object, what: str, times: Integers) -> Floats:
    """A list that has one number for each time."""
    numbers = as_numbers(as_list(values, what), what)
    if len(numbers) != len(times):
        raise InputError(f"{what} has {len(numbers)} values for {len(times)} times")
    return numbers
