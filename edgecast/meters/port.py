"""Requests and replies of any link, through echoes, stray bytes and replies in pieces."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from edgecast.meters.failures import EchoError, GarbledError, LostError, SilentError
from edgecast.meters.link import LinkSettings
from edgecast.meters.transport import Stream, drain, open_stream, receive

T = TypeVar("T")

_BITS_A_BYTE = 11
_MOST_STRAY_BYTES = 8  # before an echo
# Noise without end is given up on. The longest M-Bus frame takes 10 s at 300 baud.
_MOST_BYTES, _MOST_SECONDS = 2048, 12.0


class Port:
    def __init__(self, settings: LinkSettings, pause_seconds: float, idle: bytes = b"") -> None:
        """`idle` are the bytes that a meter may send without meaning anything."""
        self._settings, self._pause_seconds, self._idle = settings, pause_seconds, idle
        self._stream: Stream | None = None
        self._quiet_until = 0.0

    def ask(
        self, request: bytes, find_reply: Callable[[bytes], T | None], not_before: float = 0
    ) -> T:
        """Send once, and wait until `find_reply` finds one in all that has come."""
        if (wait := max(self._quiet_until, not_before) - time.monotonic()) > 0:
            self._ready_descriptor()  # first, as a converter may hand it a late reply
            time.sleep(wait)
        descriptor = self._ready_descriptor()
        try:
            os.write(descriptor, request)  # at once: a gap would break it
            return self._await_reply(descriptor, request, find_reply)
        except OSError as error:
            self.close()
            raise LostError("the connection was lost") from error
        finally:
            self._quiet_until = time.monotonic() + self._pause_seconds

    def twice(self, attempt: Callable[[], T], again: Callable[[], T] | None = None) -> T:
        """Try once more after a failure of the link, on a new connection."""
        try:
            return attempt()
        except (SilentError, GarbledError, LostError):
            self.close()
        try:
            return (again or attempt)()
        except (SilentError, GarbledError):
            self.close()  # an open handle keeps a lost adapter's name taken
            raise

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            with suppress(OSError):
                stream.close()

    def _ready_descriptor(self) -> int:
        if self._stream and not drain(self._stream.fileno()):
            self.close()  # replugged or hung up on since the last poll, which is no fault
        if self._stream is None:
            self._stream = open_stream(self._settings)
        return self._stream.fileno()

    def _await_reply(
        self, descriptor: int, request: bytes, find_reply: Callable[[bytes], T | None]
    ) -> T:
        settings, timeout = self._settings, self._settings.timeout_seconds
        sending = len(request) * _BITS_A_BYTE / settings.baudrate if settings.serial else 0
        deadline = time.monotonic() + timeout + _MOST_SECONDS
        received = heard = b""
        while len(received) < _MOST_BYTES and time.monotonic() < deadline:
            if not (piece := receive(descriptor, timeout + (0 if heard else sending))):
                break
            received += piece
            heard = _without_echo(received, request)
            if not request.startswith(received) and (reply := find_reply(heard)) is not None:
                return reply
        if heard.strip(self._idle):
            raise GarbledError(f"unusable reply {heard[:16].hex(' ')}")
        if heard != received:
            raise EchoError(f"no reply within {timeout:g} s, only the echo of the request")
        raise SilentError(f"no reply within {timeout:g} s")


def _without_echo(received: bytes, request: bytes) -> bytes:
    start = received.find(request, 0, _MOST_STRAY_BYTES + len(request))
    return received if start < 0 else received[start + len(request) :]
