"""A serial port or a TCP connection, as a file descriptor."""

import errno
import os
import select
import socket
import termios
from typing import Protocol

from edgecast.meters.failures import ConnectError, InUseError, OpenError
from edgecast.meters.link import LinkSettings


class Stream(Protocol):
    def fileno(self) -> int: ...

    def close(self) -> None: ...


def open_stream(settings: LinkSettings) -> Stream:
    return _open_serial(settings) if settings.serial else _open_socket(settings)


def _open_serial(settings: LinkSettings) -> Stream:
    from serial import Serial  # type: ignore[import-untyped]

    path = str(settings.serial)
    # A pseudo-terminal, such as socat makes, has no parity and refuses to be given one.
    parity = "N" if os.path.realpath(path).startswith("/dev/pts/") else settings.parity
    try:
        port: Stream = Serial(
            path,
            settings.baudrate,
            parity=parity,
            stopbits=settings.stopbits,
            exclusive=True,
        )
    except (OSError, ValueError, termios.error) as error:
        match getattr(error, "errno", None):
            case errno.EAGAIN | errno.EBUSY:
                raise InUseError("cannot open the port: it is in use by another program") from None
            case errno.ENOENT:
                reason = "it does not exist; is the adapter plugged in?"
            case errno.EACCES | errno.EPERM:
                reason = "permission denied; add the user to the port's group, usually dialout"
            case _:
                reason = "it is no serial port with these line settings"
        raise OpenError(f"cannot open the port: {reason}") from error
    return port


def _open_socket(settings: LinkSettings) -> Stream:
    try:
        address = (settings.host, settings.port or 0)
        return socket.create_connection(address, settings.timeout_seconds)
    except (OSError, UnicodeError) as error:
        raise ConnectError(f"cannot connect: {error}") from error


def receive(descriptor: int, seconds: float) -> bytes:
    """What arrives first within this time. It raises OSError if the link is gone."""
    waiting = select.poll()
    waiting.register(descriptor, select.POLLIN)
    if not waiting.poll(1000 * max(seconds, 0)):
        return b""
    if not (data := os.read(descriptor, 4096)):
        raise ConnectionError("closed by the other end")
    return data


def drain(descriptor: int) -> bool:
    """Discard what arrived unasked, and tell whether the link is still of use."""
    try:  # a peer that never stops talking is hung up on
        return any(not receive(descriptor, 0) for _ in range(16))
    except OSError:
        return False
