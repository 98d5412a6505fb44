"""A clock that skips the waiting."""

import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import TypeVar

from edgecast.clock import Clock, receive

T = TypeVar("T")


class FastClock(Clock):
    """Whenever the service has nothing to do, it jumps to the time that the service waits for.

    It stands still until another thread calls `run_until`. `on_jump` moves the simulated world.
    """

    def __init__(self, start: float, on_jump: Callable[[float], object]) -> None:
        self._now = self._limit = start
        self.on_jump = on_jump
        self.error = 0.0  # of the time that the service is told, against the simulated world's
        self.has_ntp = True
        self.ntp_is_wrong = False
        self.n_boots = 1
        self._has_arrived = threading.Event()
        self._lock = threading.Lock()
        on_jump(start)

    def now(self) -> float:
        return self._now + self.error

    def monotonic(self) -> float:
        return self._now

    def is_synchronised(self) -> bool:
        return self.has_ntp and (self.error == 0 or self.ntp_is_wrong)

    def boot_id(self) -> str:
        return str(self.n_boots)

    def run_until(self, limit: float, timeout: float = 60) -> None:
        """Let time pass, and return when the service has done all that is due by `limit`."""
        with self._lock:
            self._limit = limit
            self._has_arrived.clear()
        if not self._has_arrived.wait(timeout):
            raise TimeoutError("the service has stopped")

    def skip(self, seconds: float) -> None:
        """Let time pass unnoticed, as while the service is stopped."""
        with self._lock:
            self._now = self._limit = self._now + seconds
            self.on_jump(self._now)

    def wait(self, inbox: SimpleQueue[T], until: float, longest: float) -> T | None:
        deadline, error = time.monotonic() + longest, self.error
        until -= error
        while inbox.empty() and self._now < until and time.monotonic() < deadline:
            with self._lock:
                if self.error != error:
                    break
                if self._now < self._limit:
                    self._now = min(until, self._limit)
                    self.on_jump(self._now)
                    return None
                self._has_arrived.set()
            if (event := receive(inbox, 0.001)) is not None:
                return event
        return receive(inbox, 0)
