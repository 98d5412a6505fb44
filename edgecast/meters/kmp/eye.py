"""Asking a Multical through its optical eye, on a serial port or over TCP."""

from collections.abc import Sequence

from edgecast.meters.failures import at
from edgecast.meters.kmp.codec import Registers, Request, ask_registers, read_registers
from edgecast.meters.kmp.settings import KmpSettings
from edgecast.meters.port import Port

_PAUSE_SECONDS = 0.01  # a meter needs 9 ms after its reply


class Eye:
    def __init__(self, settings: KmpSettings) -> None:
        self._settings = settings
        self._port = Port(settings, _PAUSE_SECONDS, idle=b"\0")

    def ask(self, request: Request, *, retry: bool = True) -> bytes:
        """The data of the reply."""

        def attempt() -> bytes:
            return self._port.ask(request.frame(), request.find_reply)

        with at(self._settings):
            return self._port.twice(attempt) if retry else attempt()

    def read(self, ids: Sequence[int], *, retry: bool = True) -> Registers:
        return read_registers(self.ask(ask_registers(ids), retry=retry))

    def close(self) -> None:
        self._port.close()
