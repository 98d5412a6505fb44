"""Reading registers over Modbus TCP and RTU. The quirks of pymodbus end here."""

import logging
import os
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException
from pymodbus.pdu import ModbusPDU

from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError

# The library logs each failure with a dump of frames. Ours reach the caller, who can limit them.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_EXCEPTION_FLAG = 0x80
_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure"}
_OTHER_EXCEPTIONS = {6: "busy", 10: "no path from the gateway", 11: "silent behind the gateway"}


class RefusedError(MeterError):
    """The meter answered that it does not serve this request. Others may still work."""


class Bus:
    """One link and the meters on it, for use by one thread. It opens itself when needed."""

    def __init__(self, settings: ModbusSettings) -> None:
        self._settings = settings
        self._is_rtu = settings.serial is not None or settings.framing == "rtu"
        self._client: _SerialClient | ModbusTcpClient | None = None
        self._quiet_until: dict[int, float] = {}
        self._transaction_id = 0
        self._received = b""

    def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        """The words from wire `address` on, by function 3 or 4. The request is sent once."""
        try:
            return self._read(unit, function, address, count)
        except MeterError as error:
            if not isinstance(error, RefusedError):
                self._start_afresh(unit)
            place = f"{self._settings}, unit {unit}, address {address}"
            raise type(error)(f"{place}: {error}") from error

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(OSError):
                client.close()  # type: ignore[no-untyped-call]

    def _start_afresh(self, unit: int) -> None:
        # The library keeps a dead socket, and an open handle keeps a lost adapter's name taken.
        self.close()
        if self._is_rtu:
            # RTU has no transaction ids: a late reply would pass for the answer to the next
            # request. Other units need not wait, since a reply names its sender.
            self._quiet_until[unit] = time.monotonic() + self._settings.timeout_seconds

    def _read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        client = self._ready_client(unit)
        request = {3: client.read_holding_registers, 4: client.read_input_registers}[function]
        self._received = b""
        try:
            reply = request(address, count=count, device_id=unit)
        except (ConnectionException, OSError) as error:
            raise MeterError("the connection was lost") from error
        except Exception as error:  # noise makes the library's decoders raise all sorts
            if self._received:
                raise MeterError(f"unusable reply {self._received[:16].hex(' ')}") from error
            raise MeterError(f"no reply within {self._settings.timeout_seconds:g} s") from error
        return _words_of(reply, function, count)

    def _ready_client(self, unit: int) -> "_SerialClient | ModbusTcpClient":
        # Open before waiting: a converter may hand a late reply to the next connection.
        self._client = self._client or self._open()
        if (wait := self._quiet_until.pop(unit, 0) - time.monotonic()) > 0:
            time.sleep(wait)
        if isinstance(self._client, ModbusTcpClient) and not _drain(self._client.socket):
            self.close()  # many meters hang up between polls, which is no fault
            self._client = self._open()
        return self._client

    def _open(self) -> "_SerialClient | ModbusTcpClient":
        settings = self._settings
        options: dict[str, Any] = {
            "framer": FramerType.RTU if self._is_rtu else FramerType.SOCKET,
            "timeout": settings.timeout_seconds,
            "retries": 0,
            "trace_packet": self._note_packet,
            "trace_pdu": self._mend_transaction_id,
        }
        if settings.serial:
            serial = _SerialClient(
                str(settings.serial),
                baudrate=settings.baudrate,
                parity=settings.parity,
                stopbits=settings.stopbits,
                **options,
            )
            if not serial.connect():
                raise MeterError(f"cannot open the port: {_why_closed(settings.serial)}")
            return serial
        tcp = ModbusTcpClient(str(settings.host), port=settings.port, **options)
        try:  # the library's own connect() swallows the cause
            address = (settings.host, settings.port)
            tcp.socket = socket.create_connection(address, settings.timeout_seconds)
        except (OSError, UnicodeError) as error:
            raise MeterError(f"cannot connect: {error}") from error
        return tcp

    def _note_packet(self, sending: bool, packet: bytes) -> bytes:
        if not sending:
            self._received = packet
        return packet

    def _mend_transaction_id(self, sending: bool, pdu: ModbusPDU) -> ModbusPDU:
        """Accept devices that always answer with id 0: only one request is ever outstanding."""
        if sending:
            self._transaction_id = pdu.transaction_id
        elif pdu.transaction_id == 0:
            pdu.transaction_id = self._transaction_id
        return pdu


class _SerialClient(ModbusSerialClient):
    """Waits on the monotonic clock. The library's wall clock can be set back by hours."""

    socket: Any

    def send(self, request: bytes, addr: tuple[Any, ...] | None = None) -> int:
        # Frames are told apart by a silence of 3.5 characters of 11 bits, and 1.75 ms at least.
        time.sleep(max(3.5 * 11 / self.comm_params.baudrate, 0.00175))
        return super().send(request, addr)

    def recv(self, size: int | None) -> bytes:
        return bytes(self.socket.read(size or self.socket.in_waiting or 1))


def _words_of(reply: ModbusPDU, function: int, count: int) -> list[int]:
    """The library passes on any well-formed reply as a success, whatever it answers."""
    if reply.function_code == function | _EXCEPTION_FLAG:
        code = reply.exception_code
        if code in _REFUSALS:
            raise RefusedError(f"refused with exception {code} ({_REFUSALS[code]})")
        raise MeterError(f"exception {code} ({_OTHER_EXCEPTIONS.get(code, 'unknown')})")
    if reply.function_code != function:
        raise MeterError(f"asked with function {function}, answered with {reply.function_code}")
    if len(reply.registers) != count:
        raise MeterError(f"asked for {count} words, got {len(reply.registers)}")
    return list(reply.registers)


def _drain(connection: socket.socket | None) -> bool:
    """Discard what arrived unasked, and tell whether the connection is still of use."""
    if connection is not None:
        connection.setblocking(False)
        try:
            for _ in range(16):  # a peer that never stops talking is hung up on
                if not connection.recv(4096):
                    break
        except OSError as error:
            return isinstance(error, BlockingIOError)
    return False


def _why_closed(port: Path) -> str:
    if not os.access(port, os.F_OK):
        return "it does not exist; is the adapter plugged in?"
    if not os.access(port, os.R_OK | os.W_OK):
        return "permission denied; add the user to the port's group, usually dialout"
    return "it is in use by another program, or is no serial port with these line settings"
