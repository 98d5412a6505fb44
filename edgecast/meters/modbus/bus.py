"""Reading registers over Modbus TCP and RTU."""

import time
from functools import partial

from edgecast.meters.failures import RefusedError, at
from edgecast.meters.modbus import frames
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.port import Port
from edgecast.meters.reading import MeterError


class Bus:
    def __init__(self, settings: ModbusSettings) -> None:
        self._settings = settings
        self._port = Port(settings, settings.pause)
        self._quiet_until: dict[int, float] = {}
        self._transaction = 0

    def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        """The words from wire `address` on, by function 3 or 4. The request is sent once."""
        try:
            with at(f"{self._settings}, unit {unit}, address {address}"):
                reply = self._ask(unit, frames.ask_words(function, address, count))
                return frames.read_words(reply, function, count)
        except RefusedError:
            raise
        except MeterError:
            self.close()
            # RTU has no transaction ids: a late reply would pass for the answer to the next
            # request. Other units need not wait, since a reply names its sender.
            self._quiet_until[unit] = time.monotonic() + self._settings.timeout_seconds
            raise

    def close(self) -> None:
        self._port.close()

    def _ask(self, unit: int, message: bytes) -> bytes:
        if self._settings.is_rtu:
            request, find = frames.rtu_frame(unit, message), partial(frames.find_rtu_reply, unit)
            return self._port.ask(request, find, not_before=self._quiet_until.pop(unit, 0))
        transaction = self._transaction = self._transaction % 0xFFFF + 1
        request = frames.tcp_frame(transaction, unit, message)
        return self._port.ask(request, partial(frames.find_tcp_reply, transaction, unit))
