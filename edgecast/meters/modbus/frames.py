"""Modbus frames, for RTU and TCP. Only requests that read can be built here."""

import struct

from edgecast.meters.failures import (
    DeviceFailureError,
    GarbledError,
    GatewayError,
    RefusedError,
    UnknownFunctionError,
)
from edgecast.meters.reading import MeterError

_EXCEPTION_FLAG = 0x80
_EXCEPTIONS = {
    1: (UnknownFunctionError, "illegal function"),
    2: (RefusedError, "illegal address"),
    3: (RefusedError, "illegal value"),
    4: (DeviceFailureError, "device failure"),
    6: (MeterError, "busy"),
    10: (GatewayError, "no path from the gateway"),
    11: (GatewayError, "silent behind the gateway"),
}
_TCP_HEADER = struct.Struct(">HHHB")  # transaction, protocol, length from the unit on, unit


def ask_words(function: int, address: int, count: int) -> bytes:
    if function not in (3, 4):
        raise ValueError(f"function {function} does not read registers")
    return struct.pack(">BHH", function, address, count)


def read_words(reply: bytes, function: int, count: int) -> list[int]:
    if len(reply) == 2 and reply[0] == function | _EXCEPTION_FLAG:
        kind, meaning = _EXCEPTIONS.get(reply[1], (MeterError, "unknown"))
        refused = "refused with " if issubclass(kind, RefusedError) else ""
        raise kind(f"{refused}exception {reply[1]} ({meaning})")
    if reply and reply[0] != function:
        raise MeterError(f"asked with function {function}, answered with {reply[0]}")
    if len(reply) < 2 or reply[1] != len(reply) - 2 or reply[1] % 2:
        raise GarbledError(f"unusable reply {reply[:16].hex(' ')}")
    if reply[1] != 2 * count:
        raise MeterError(f"asked for {count} words, got {reply[1] // 2}")
    return list(struct.unpack(f">{count}H", reply[2:]))


def rtu_frame(unit: int, message: bytes) -> bytes:
    frame, crc = bytes([unit]) + message, 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + crc.to_bytes(2, "little")


def find_rtu_reply(unit: int, received: bytes) -> bytes | None:
    """The message of the first whole frame from this unit, whatever stands around it."""
    for start in range(min(len(received) - 4, 300)):  # one late reply may stand before it
        sender, function, n_bytes = received[start : start + 3]
        end = start + 3 + (0 if function & _EXCEPTION_FLAG else n_bytes)
        if sender == unit and end + 2 <= len(received):
            message = received[start + 1 : end]
            if received.startswith(rtu_frame(unit, message), start):
                return message
    return None


def tcp_frame(transaction: int, unit: int, message: bytes) -> bytes:
    return _TCP_HEADER.pack(transaction, 0, 1 + len(message), unit) + message


def find_tcp_reply(transaction: int, unit: int, received: bytes) -> bytes | None:
    """Some devices always answer as transaction 0, which will do with one request at a time."""
    start = 0
    while start + _TCP_HEADER.size <= len(received):
        answered, protocol, length, sender = _TCP_HEADER.unpack_from(received, start)
        if (end := start + _TCP_HEADER.size - 1 + length) > len(received):
            break
        if answered in (transaction, 0) and protocol == 0 and unit in (sender, 0):
            return received[start + _TCP_HEADER.size : end]
        start = end
    return None
