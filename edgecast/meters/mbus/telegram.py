"""The header and the records of an M-Bus telegram, by the tables of EN 13757-3."""

import math
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum

from edgecast.meters.floats import shortest_float32
from edgecast.meters.mbus.quantities import Meaning, meaning_of
from edgecast.meters.reading import MeterError

_VARIABLE_DATA = 0x72
_OTHER_LAYOUTS = {
    0x70: "an application error",
    0x71: "an alarm",
    0x73: "the old fixed layout",
    0x76: "the layout with the high byte first",
    0x77: "the old fixed layout",
}
_ENCRYPTION_MODES = (5, 7)  # old meters send other numbers there, with clear text
_EXTENDED = 0x80
_FILLER, _MORE_FOLLOWS = 0x2F, 0x1F
_FLOAT, _VARIABLE_LENGTH, _SPECIAL = 0x5, 0xD, 0xF
_INTEGER_LENGTHS = {0x0: 0, 0x1: 1, 0x2: 2, 0x3: 3, 0x4: 4, 0x6: 6, 0x7: 8, 0x8: 0}
_BCD_LENGTHS = {0x9: 1, 0xA: 2, 0xB: 3, 0xC: 4, 0xE: 6}
_TEXT_UNIT = 0x7C


class Function(IntEnum):
    CURRENT = 0
    MAXIMUM = 1
    MINIMUM = 2
    DURING_ERROR = 3


@dataclass(frozen=True)
class Record:
    function: Function
    storage: int
    tariff: int
    subunit: int
    vif: bytes  # with its extensions
    meaning: Meaning | None  # None for all that is of no use here
    data: bytes
    number: Decimal | None  # before scaling; None for "no value"
    limit: int | None  # one past the highest number that fits; None for a float

    @property
    def value(self) -> float | None:
        """In kWh, kW, m3/h or °C."""
        if self.number is None or self.meaning is None or self.function == Function.DURING_ERROR:
            return None
        return self.meaning.convert(self.number)


@dataclass(frozen=True)
class Telegram:
    secondary_address: str  # 16 digits, as `frames.select` takes them
    maker: str
    medium: int
    status: int
    records: tuple[Record, ...]
    has_more: bool

    @property
    def id(self) -> str:
        return self.secondary_address[:8]


def secondary_address(data: bytes) -> str | None:
    """Of the meter that sent this, even if its records cannot be read."""
    if len(data) < 9 or data[0] != _VARIABLE_DATA:
        return None
    return (data[4:0:-1] + data[5:9]).hex().upper()


def read_telegram(data: bytes) -> Telegram:
    """`data` starts at the CI field. Records up to one that cannot be stepped over are kept."""
    if data and data[0] != _VARIABLE_DATA:
        layout = _OTHER_LAYOUTS.get(data[0], "a layout that is not supported")
        raise MeterError(f"the meter answers with {layout} (CI {data[0]:02X})")
    if len(data) < 13:
        raise MeterError("the telegram ends in its header")
    maker, medium, status, signature = struct.unpack_from("<5xHxBxBH", data)
    if signature >> 8 & 0x1F in _ENCRYPTION_MODES:
        raise MeterError("the telegram is encrypted; ask the meter's owner to turn that off")
    records, has_more, stream = [], False, iter(data[13:])
    with suppress(StopIteration):
        for dif in stream:
            if dif & 0xF != _SPECIAL:
                records.append(_read_record(dif, stream))
            elif dif != _FILLER:  # the rest is the maker's own
                has_more = dif == _MORE_FOLLOWS
                break
    letters = "".join(chr(64 + (maker >> shift & 0x1F)) for shift in (10, 5, 0))
    return Telegram(str(secondary_address(data)), letters, medium, status, tuple(records), has_more)


def _read_record(dif: int, stream: Iterator[int]) -> Record:
    """It raises StopIteration where the record's end is unknown."""
    storage, tariff, subunit = dif >> 6 & 1, 0, 0
    for place, dife in enumerate(_extensions(dif, stream)):
        storage |= (dife & 0xF) << (1 + 4 * place)
        tariff |= (dife >> 4 & 3) << (2 * place)
        subunit |= (dife >> 6 & 1) << place
    first = next(stream)
    if first & ~_EXTENDED == _TEXT_UNIT:
        _take(next(stream), stream)
    vif = bytes([first, *_extensions(first, stream)])
    value = _read_value(dif & 0xF, stream)
    return Record(Function(dif >> 4 & 3), storage, tariff, subunit, vif, meaning_of(vif), *value)


def _read_value(coding: int, stream: Iterator[int]) -> tuple[bytes, Decimal | None, int | None]:
    if coding == _FLOAT:
        (number,) = struct.unpack("<f", data := _take(4, stream))
        return data, shortest_float32(number) if math.isfinite(number) else None, None
    if coding in _BCD_LENGTHS:
        return _bcd(_take(_BCD_LENGTHS[coding], stream))
    if coding != _VARIABLE_LENGTH:
        return _integer(_take(_INTEGER_LENGTHS[coding], stream))
    kind, length = divmod(lvar := next(stream), 16)
    if kind < 0xC:  # text
        return _take(lvar, stream), None, None
    if kind in (0xC, 0xD) and length <= 9:
        return _bcd(_take(length, stream), sign=1 if kind == 0xC else -1)
    if kind == 0xE:
        return _integer(_take(length, stream))
    raise StopIteration


def _integer(data: bytes) -> tuple[bytes, Decimal | None, int]:
    number, limit = int.from_bytes(data, "little", signed=True), 256 ** len(data) // 2
    return data, None if number == -limit else Decimal(number), limit  # the lowest is "no value"


def _bcd(data: bytes, sign: int = 1) -> tuple[bytes, Decimal | None, int]:
    digits = data[::-1].hex()
    if digits.startswith("f"):
        digits, sign = digits[1:], -1
    return data, Decimal(sign * int(digits)) if digits.isdecimal() else None, 100 ** len(data)


def _extensions(byte: int, stream: Iterator[int]) -> list[int]:
    found = []
    while byte & _EXTENDED:
        found.append(byte := next(stream))
    return found


def _take(length: int, stream: Iterator[int]) -> bytes:
    return bytes([next(stream) for _ in range(length)])
