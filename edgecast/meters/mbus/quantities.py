"""What a record's VIF and its extensions say that it holds, by the tables of EN 13757-3."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT

Quantity = Literal["energy", "power", "flow", "flow temperature", "return temperature"]

_FIRST_EXTENSION = 0xFB
# The first code of a range, how many codes it has, and the quantity, unit and power of ten there.
_RANGES: list[tuple[int, int, Quantity, str, int]] = [
    (0x00, 8, "energy", "kWh", -6),
    (0x08, 8, "energy", "GJ", -9),
    (0x28, 8, "power", "kW", -6),
    (0x30, 8, "power", "GJ/h", -9),
    (0x38, 8, "flow", "m3/h", -6),
    (0x40, 8, "flow", "m3/min", -7),
    (0x48, 8, "flow", "m3/s", -9),
    (0x58, 4, "flow temperature", "°C", -3),
    (0x5C, 4, "return temperature", "°C", -3),
    (0xFB00, 2, "energy", "MWh", -1),
    (0xFB08, 2, "energy", "GJ", -1),
    (0xFB0C, 4, "energy", "Gcal", -4),
    (0xFB28, 2, "power", "MW", -1),
    (0xFB30, 2, "power", "GJ/h", -1),
    (0xFB58, 4, "flow temperature", "°F", -3),
    (0xFB5C, 4, "return temperature", "°F", -3),
]
_FACTORS = {
    **KWH_PER_UNIT,
    **KW_PER_UNIT,
    "GJ/h": KWH_PER_UNIT["GJ"],
    "m3/h": Decimal(1),
    "m3/min": Decimal(60),
    "m3/s": Decimal(3600),
    "°C": Decimal(1),
}
_NO_ERROR, _FORWARD, _BACKWARD = 0x00, 0x3B, 0x3C
_RECORD_ERRORS = range(0x01, 0x20)
_POWERS_OF_TEN = {0x70 + n: n - 6 for n in range(8)} | {0x7D: 3}


@dataclass(frozen=True)
class Meaning:
    quantity: Quantity
    unit: str
    exponent: int
    is_backward: bool = False  # counted against the usual direction, as cooling is
    is_valid: bool = True

    def convert(self, number: Decimal) -> float | None:
        """To kWh, kW, m3/h or °C."""
        if not self.is_valid:
            return None
        shown = number.scaleb(self.exponent)
        return float((shown - 32) * 5 / 9 if self.unit == "°F" else shown * _FACTORS[self.unit])


_MEANINGS = {
    first + n: Meaning(quantity, unit, exponent + n)
    for first, n_codes, quantity, unit, exponent in _RANGES
    for n in range(n_codes)
}


def meaning_of(vif: bytes) -> Meaning | None:
    code, *extensions = (byte & 0x7F for byte in vif)
    if vif[0] == _FIRST_EXTENSION:
        code = _FIRST_EXTENSION << 8 | extensions.pop(0)
    if (meaning := _MEANINGS.get(code)) is None or len(extensions) > 10:
        return None
    for extension in extensions:
        if extension in _POWERS_OF_TEN:
            meaning = replace(meaning, exponent=meaning.exponent + _POWERS_OF_TEN[extension])
        elif extension == _BACKWARD:
            meaning = replace(meaning, is_backward=True)
        elif extension in _RECORD_ERRORS:
            meaning = replace(meaning, is_valid=False)
        elif extension not in (_NO_ERROR, _FORWARD):
            return None  # a limit, a duration, one phase, a value for each pulse, and so on
    return meaning
