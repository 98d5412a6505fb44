"""systemd's notification protocol. It does nothing outside a Type=notify unit."""

import math
import os
import socket
import time
from contextlib import suppress

_LONGEST = 10.0  # seconds; the loop also notices an import or a step of the clock this soon


def notify(state: str) -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        if address.startswith("@"):  # an abstract socket
            address = "\0" + address[1:]
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.settimeout(1)
            link.sendto(state.encode(), address)


class Watchdog:
    """Fed from the working loop, so that systemd restarts the service if that loop hangs."""

    def __init__(self) -> None:
        period = os.environ.get("WATCHDOG_USEC", "")
        self._is_armed = period.isdecimal()
        self._fed_at = -math.inf
        self.interval = min(int(period) / 1e6 / 4, _LONGEST) if self._is_armed else _LONGEST

    def feed(self) -> None:
        if self._is_armed and time.monotonic() - self._fed_at >= self.interval:
            self._fed_at = time.monotonic()
            notify("WATCHDOG=1")
