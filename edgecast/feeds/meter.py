"""Meter readings that another program publishes, such as wmbusmeters."""

import re
from dataclasses import dataclass
from decimal import Decimal

from edgecast.errors import InputError, suggest
from edgecast.feeds.payload import as_number, decode_state, is_missing, optional_time, show
from edgecast.meters.reading import Reading, coarsest_step
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT

_DIGITS = 13  # more than any counter has, and fewer than show the noise of float arithmetic
_ABSENT = object()
_SOUND_STATUS = {"ok", "no_error", "power_low", "low_battery", "battery_low"}  # it counts on


@dataclass(frozen=True, kw_only=True)
class ReadingFields:
    """Where a payload holds the counter and what comes with it. A field is a dotted path."""

    energy_field: str | None = None  # None: the payload is the number itself
    energy_unit: str
    power_field: str | None = None
    power_unit: str | None = None
    time_field: str | None = None
    status_field: str | None = None
    status_ok: tuple[str, ...] = ()  # further words of the status that mean no harm

    def __post_init__(self) -> None:
        for unit, units in ((self.energy_unit, KWH_PER_UNIT), (self.power_unit, KW_PER_UNIT)):
            if unit is not None and unit not in units:
                raise InputError(f"unknown unit {unit!r}; {suggest(unit, units)}")
        if (self.power_field is None) != (self.power_unit is None):
            raise InputError("give both 'power_field' and 'power_unit', or neither")
        for key in "power_field", "time_field", "status_field":
            if getattr(self, key) is not None and self.energy_field is None:
                raise InputError(f"'{key}' needs 'energy_field': a plain number has no fields")


def parse_reading(payload: bytes, fields: ReadingFields) -> tuple[Reading, float | None] | None:
    """The reading and its own time. Many meters send some telegrams without the counter."""
    document = decode_state(payload)
    if (counter := _counter(document, fields.energy_field)) is None:
        return None
    kwh_per_count = KWH_PER_UNIT[fields.energy_unit]
    resolution_kwh = coarsest_step(counter, kwh_per_count) * kwh_per_count
    energy_kwh, power_kw = float(counter * kwh_per_count), _power(document, fields)
    time = optional_time(_field(document, fields.time_field), repr(fields.time_field))
    return Reading(energy_kwh, float(resolution_kwh), power_kw, _fault(document, fields)), time


def _counter(document: object, field: str | None) -> Decimal | None:
    if field is None and isinstance(document, dict | list):
        raise InputError(
            f"the payload is {show(document)}, not a number; set energy_field in the site file"
        )
    what = "the reading" if field is None else repr(field)
    if is_missing(value := document if field is None else _field(document, field)):
        return None
    if not (number := as_number(value, what)) >= 0:
        raise InputError(f"{what} is {show(value)}, which is no value of an energy counter")
    # Rounded to decimals too, so that the step cannot vanish.
    return Decimal(f"{abs(round(number, _DIGITS)):.{_DIGITS}g}")


def _power(document: object, fields: ReadingFields) -> float | None:
    """None where it is missing or negative: that must not cost the counter's reading."""
    if fields.power_field is None or fields.power_unit is None:
        return None
    power = as_number(_field(document, fields.power_field), repr(fields.power_field))
    return float(Decimal(repr(power)) * KW_PER_UNIT[fields.power_unit]) if power >= 0 else None


def _fault(document: object, fields: ReadingFields) -> str | None:
    """Any word of the status that is not known to be harmless."""
    if not (status := _field(document, fields.status_field)) or is_missing(status):
        return None
    words = re.findall(r"[\w-]+", str(status).lower())
    sound = _SOUND_STATUS | {word for text in fields.status_ok for word in text.lower().split()}
    if all(word in sound or re.fullmatch("(0x)?0+", word) for word in words) or words == [
        "no",
        "error",
    ]:
        return None
    return f"the meter's status is {show(status)}"


def _field(document: object, path: str | None) -> object:
    return None if path is None or (value := _find(document, path)) is _ABSENT else value


def _find(value: object, path: str) -> object:
    """Follow a dotted path. A key may itself hold dots, as the OBIS code 1.8.0 does."""
    if isinstance(value, list):
        value = {str(index): item for index, item in enumerate(value)}
    if not isinstance(value, dict):
        return _ABSENT
    if path in value:
        return value[path]
    for key, child in value.items():
        if path.startswith(f"{key}."):
            found = _find(child, path.removeprefix(f"{key}."))
            if found is not _ABSENT:
                return found
    return _ABSENT
