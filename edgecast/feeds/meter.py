"""Meter readings that another program publishes, such as wmbusmeters."""

import math
from dataclasses import dataclass
from decimal import Decimal

from edgecast.errors import InputError, suggest
from edgecast.feeds.payload import as_number, decode, show
from edgecast.meters.reading import Reading, coarsest_step
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT

_DIGITS = 13  # more than any counter has, and fewer than show the noise of float arithmetic
_ABSENT = object()


@dataclass(frozen=True, kw_only=True)
class ReadingFields:
    """Where a payload holds the counter and the power. A field is a dotted path."""

    energy_field: str | None = None  # None: the payload is the number itself
    energy_unit: str
    power_field: str | None = None
    power_unit: str | None = None

    def __post_init__(self) -> None:
        for unit, units in ((self.energy_unit, KWH_PER_UNIT), (self.power_unit, KW_PER_UNIT)):
            if unit is not None and unit not in units:
                raise InputError(f"unknown unit {unit!r}; {suggest(unit, units)}")
        if (self.power_field is None) != (self.power_unit is None):
            raise InputError("give both 'power_field' and 'power_unit', or neither")
        if self.power_field is not None and self.energy_field is None:
            raise InputError("'power_field' needs 'energy_field': a plain number has no fields")


def parse_reading(payload: bytes, fields: ReadingFields) -> Reading:
    document = decode(payload)
    counter = _counter(document, fields.energy_field)
    kwh_per_count = KWH_PER_UNIT[fields.energy_unit]
    resolution_kwh = coarsest_step(counter, kwh_per_count) * kwh_per_count
    energy_kwh, power_kw = float(counter * kwh_per_count), _power(document, fields)
    return Reading(energy_kwh, float(resolution_kwh), power_kw, is_converted=True)


def _counter(document: object, field: str | None) -> Decimal:
    if field is None and isinstance(document, dict | list):
        raise InputError(
            f"the payload is {show(document)}, not a number; set energy_field in the site file"
        )
    what = "the reading" if field is None else repr(field)
    value = document if field is None else _find(document, field)
    if value is _ABSENT:
        raise InputError(f"the payload has no field {what}; check energy_field in the site file")
    if not (number := as_number(value, what)) >= 0:
        raise InputError(f"{what} is {show(value)}, which is no value of an energy counter")
    # Rounded to decimals too, so that the step cannot vanish.
    return Decimal(f"{abs(round(number, _DIGITS)):.{_DIGITS}g}")


def _power(document: object, fields: ReadingFields) -> float | None:
    """None where it is missing or negative: that must not cost the counter's reading."""
    if fields.power_field is None or fields.power_unit is None:
        return None
    value = _find(document, fields.power_field)
    power = math.nan if value is _ABSENT else as_number(value, repr(fields.power_field))
    return float(Decimal(repr(power)) * KW_PER_UNIT[fields.power_unit]) if power >= 0 else None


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
