"""A simulated Multical behind its optical eye, written out apart from the codec that reads it."""

import math
import struct
from binascii import crc_hqx
from datetime import UTC, datetime

from edgecast.simulation.wire import WiredMeter

Register = tuple[int, int, bytes]  # unit code, sign and exponent, digits
Registers = dict[int, Register]

_MWH, _KW, _CELSIUS, _LITRES_AN_HOUR, _NUMBER, _TIME = 3, 22, 37, 41, 51, 79
_MOST_ROWS = 20  # in one reply


def register(unit_code: int, digits: int, decimals: int = 0) -> Register:
    return (
        unit_code,
        (0x80 if digits < 0 else 0) | (decimals and 0x40 | decimals),
        abs(digits).to_bytes(4),
    )


def clock(time: float) -> Register:
    """Its clock runs on UTC."""
    year, *rest = datetime.fromtimestamp(time, UTC).timetuple()[:6]
    return _TIME, 0, bytes([0, year - 2000, *rest])


def energy(kwh: float) -> Register:
    return register(_MWH, math.floor(kwh + 1e-6), 3)


class SimulatedEye(WiredMeter):
    def __init__(self, port: int = 0) -> None:
        super().__init__(port)
        self.registers: Registers = {
            86: register(_CELSIUS, 7000, 2),
            87: register(_CELSIUS, 4000, 2),
            99: register(_NUMBER, 0),
            1001: register(_NUMBER, 71234567),
        }
        self.hourly_log: list[Registers] | None = None  # the oldest first; None on an older model
        self.log_flags = 0  # sent beside those that the log calls for
        self.set(0, 0)

    def set(self, energy_kwh: float, power_kw: float) -> None:
        self.registers = self.registers | {
            60: energy(energy_kwh),
            80: register(_KW, round(10 * power_kw), 1),
            74: register(_LITRES_AN_HOUR, round(power_kw / 30 * 860)),
        }

    def answer(self, request: bytes) -> bytes:
        body, stream = bytearray(), iter(request[1:-1])
        for byte in stream:
            body.append(next(stream, 0) ^ 0xFF if byte == 0x1B else byte)
        if request[:2] + request[-1:] != b"\x80\x3f\x0d" or len(body) < 4 or crc_hqx(body, 0):
            return b""
        command, data = body[1], bytes(body[2:-2])
        if command == 0x10:
            reply = _in_full(self.registers, _ids(data))
        elif command == 0xB8 and self.hourly_log is not None:
            reply = self._from_log(self.hourly_log, data)
        else:
            return b""
        reply = bytes(body[:2]) + reply
        stuffed = (
            bytes([0x1B, byte ^ 0xFF] if byte in b"\x06\x0d\x1b\x40\x80" else [byte])
            for byte in reply + crc_hqx(reply, 0).to_bytes(2)
        )
        return b"\x40" + b"".join(stuffed) + b"\x0d"

    def _from_log(self, log: list[Registers], data: bytes) -> bytes:
        """Its records are numbered from 1."""
        if data[0] == 5:
            held = list(log[0]) if log else [60, 348]
            return data + struct.pack(f">10xHB{len(held)}H", 1488, len(held), *held)
        first_id, n_rows = struct.unpack_from(">IH" if data[0] == 6 else ">HH", data, 2)
        ids = _ids(data[8 if data[0] == 6 else 6 :])
        first_id = first_id if data[0] == 6 else len(log) - first_id
        rows = log[:first_id][::-1][: min(n_rows, _MOST_ROWS)]
        flags = self.log_flags | (not log) | (len(rows) == first_id) << 6
        flags |= (n_rows > _MOST_ROWS) << 4 | (first_id == len(log)) << 7
        head = data[:2] + struct.pack(">HBIIH", len(rows), len(ids), first_id, len(log), flags)
        bare = b"".join(row[id_][2] for row in rows[1:] for id_ in ids)
        return head + (_in_full(rows[0], ids) if rows else b"") + bare


def _ids(data: bytes) -> list[int]:
    return [int.from_bytes(data[start : start + 2]) for start in range(1, len(data), 2)]


def _in_full(registers: Registers, ids: list[int]) -> bytes:
    held = [(id_, *registers[id_]) for id_ in ids if id_ in registers]
    return b"".join(
        struct.pack(">HBBB", id_, unit, len(digits), exponent) + digits
        for id_, unit, exponent, digits in held
    )
