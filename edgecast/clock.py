"""Time, injected so that the demo and the tests can run months of the service in seconds."""

import time
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")


class Clock:
    def now(self) -> float:
        return time.time()

    def wait(self, inbox: SimpleQueue[T], until: float, longest: float) -> T | None:
        """The next event. It gives up at the time `until`, or after `longest` real seconds."""
        return receive(inbox, min(until - self.now(), longest))


def receive(inbox: SimpleQueue[T], seconds: float) -> T | None:
    try:
        return inbox.get(timeout=max(seconds, 0))
    except Empty:
        return None
