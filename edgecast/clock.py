"""Time, injected so that the demo and the tests can run months of the service in seconds."""

import ctypes
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")
_TIME_ERROR = 5


class Clock:
    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def boot_id(self) -> str:
        try:
            return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            return ""

    def is_synchronised(self) -> bool:
        """Whether the kernel has been told the time by NTP, whichever daemon did it."""
        adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
        query = ctypes.create_string_buffer(512)  # a struct timex of zeros changes nothing
        return adjtimex is not None and 0 <= adjtimex(query) < _TIME_ERROR

    def wait(self, inbox: SimpleQueue[T], until: float, longest: float) -> T | None:
        """The next event. It gives up at the time `until`, or after `longest` real seconds."""
        return receive(inbox, min(until - self.now(), longest))


def receive(inbox: SimpleQueue[T], seconds: float) -> T | None:
    try:
        return inbox.get(timeout=max(seconds, 0))
    except Empty:
        return None
