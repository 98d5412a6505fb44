"""KMP's frames and values. No command that writes can be built here."""

import re
import struct
from binascii import crc_hqx
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

from edgecast.meters.reading import MeterError

_TO_METER, _FROM_METER, _STOP, _ESCAPE = b"\x80", b"\x40", b"\x0d", b"\x1b"
_HEAT_METER = 0x3F
_RESERVED = re.compile(rb"[\x06\x0d\x1b\x40\x80]")
_ESCAPED = re.compile(rb"\x1b(.)", re.DOTALL)
_LOG_LAYOUT, _LOG_FROM_RECORD, _LOG_FROM_NEWEST = 5, 6, 7

UNITS = {
    **dict(enumerate(["Wh", "kWh", "MWh", "GWh", "J", "kJ", "MJ", "GJ"], start=1)),
    **dict(enumerate(["cal", "kcal", "Mcal", "Gcal"], start=9)),
    **dict(enumerate(["W", "kW", "MW", "GW"], start=21)),
    **dict(enumerate(["°C", "K", "l", "m3", "l/h", "m3/h"], start=37)),
    46: "h",
    51: "",  # a plain number
}


class Command(IntEnum):
    GET_TYPE = 0x01
    GET_SERIAL_NUMBER = 0x02
    GET_REGISTERS = 0x10
    GET_LOG = 0xB8


class Request(NamedTuple):
    command: Command
    data: bytes = b""

    def frame(self) -> bytes:
        body = bytes([_HEAT_METER, Command(self.command)]) + self.data
        body += crc_hqx(body, 0).to_bytes(2)
        return _TO_METER + _RESERVED.sub(lambda m: _ESCAPE + _inverted(m[0]), body) + _STOP

    def find_reply(self, received: bytes) -> bytes | None:
        """The data of the first whole reply to this command, whatever stands around it."""
        for piece in received.split(_STOP)[:-1]:
            _, start, stuffed = piece.rpartition(_FROM_METER)
            body = _ESCAPED.sub(lambda m: _inverted(m[1]), stuffed)
            is_whole = start and len(body) >= 4 and crc_hqx(body, 0) == 0
            if is_whole and body[:2] == bytes([_HEAT_METER, self.command]):
                return body[2:-2]
        return None


def _inverted(byte: bytes) -> bytes:
    return bytes([byte[0] ^ 0xFF])


@dataclass(frozen=True)
class Value:
    unit_code: int
    sign_and_exponent: int
    digits: bytes

    @property
    def unit(self) -> str:
        return UNITS.get(self.unit_code, f"(unit code {self.unit_code})")

    @property
    def step(self) -> Decimal:
        exponent = self.sign_and_exponent & 0x3F
        return Decimal(1).scaleb(-exponent if self.sign_and_exponent & 0x40 else exponent)

    @property
    def number(self) -> Decimal | None:
        """In its own unit. No display has as many digits as four bytes that are all set."""
        if not 1 <= len(self.digits) <= 8 or self.digits.startswith(b"\xff" * 4):
            return None
        size = int.from_bytes(self.digits) * self.step
        return -size if self.sign_and_exponent & 0x80 else size


Registers = dict[int, Value]


def ask_registers(ids: Sequence[int]) -> Request:
    """For eight at most."""
    return Request(Command.GET_REGISTERS, _id_list(ids))


def read_registers(data: bytes) -> Registers:
    """A meter leaves out the registers that it lacks."""
    reader, registers = _Reader(data), {}
    while reader.has_more:
        register, value = reader.register()
        registers[register] = value
    return registers


def read_time(value: Value) -> tuple[timedelta, datetime]:
    """Summer time's offset, and the time by the meter's clock. It raises ValueError if invalid."""
    summer_minutes, year, month, day, hour, minute, second = value.digits
    time = datetime(2000 + year, month, day, hour, minute, second)  # noqa: DTZ001
    return timedelta(minutes=summer_minutes), time


class LogLayout(NamedTuple):
    depth: int
    registers: tuple[int, ...]


class LogPage(NamedTuple):
    first_id: int
    flags: int
    rows: list[Registers]  # from the record `first_id` backwards in time


def ask_log_layout(log: int) -> Request:
    return Request(Command.GET_LOG, bytes([_LOG_LAYOUT, log]))


def read_log_layout(data: bytes, log: int) -> LogLayout:
    reader = _Reader(data)
    kind, answered_log, depth, n_registers = reader.unpack(">BB10xHB")
    if (kind, answered_log) != (_LOG_LAYOUT, log):
        raise MeterError("the reply is not the layout of the log that was asked for")
    return LogLayout(depth, reader.unpack(f">{n_registers}H"))


def ask_log_page(log: int, first_id: int | None, n_rows: int, ids: Sequence[int]) -> Request:
    """From the record `first_id`, or else from the newest."""
    if first_id is None:
        start = struct.pack(">BBH", _LOG_FROM_NEWEST, log, 0)
    else:
        start = struct.pack(">BBI", _LOG_FROM_RECORD, log, first_id)
    return Request(Command.GET_LOG, start + n_rows.to_bytes(2) + _id_list(ids))


def read_log_page(data: bytes, log: int) -> LogPage:
    reader = _Reader(data)
    kind, answered_log, n_rows, n_registers, first_id, flags = reader.unpack(">BBHBI4xH")
    if kind not in (_LOG_FROM_RECORD, _LOG_FROM_NEWEST) or answered_log != log:
        raise MeterError("the reply is not a page of the log that was asked for")
    if n_rows > len(data):
        raise MeterError(f"the reply is too short for its {n_rows} rows")
    rows = [dict(reader.register() for _ in range(n_registers))] if n_rows else []
    for _ in range(n_rows - 1):  # these hold bare digits, laid out like the first
        rows.append(
            {
                register: Value(
                    like.unit_code, like.sign_and_exponent, reader.take(len(like.digits))
                )
                for register, like in rows[0].items()
            }
        )
    if reader.has_more:
        raise MeterError("the reply is longer than its rows")
    return LogPage(first_id, flags, rows)


def _id_list(ids: Sequence[int]) -> bytes:
    return struct.pack(f">B{len(ids)}H", len(ids), *ids)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._rest = data

    @property
    def has_more(self) -> bool:
        return bool(self._rest)

    def take(self, length: int) -> bytes:
        if len(self._rest) < length:
            raise MeterError("the reply ends in the middle of a value")
        taken, self._rest = self._rest[:length], self._rest[length:]
        return taken

    def unpack(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def register(self) -> tuple[int, Value]:
        register, unit_code, length, sign_and_exponent = self.unpack(">HBBB")
        return register, Value(unit_code, sign_and_exponent, self.take(length))
