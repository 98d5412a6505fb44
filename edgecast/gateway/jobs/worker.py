"""One thread for the models, so that a refit holds up no poll and no watchdog."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from edgecast.gateway.common.events import Done, Inbox

_HUNG_SECONDS = 30 * 60

T = TypeVar("T")


class Worker:
    """It does one job at a time. A job touches nothing that the loop does, but the database."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox, self._thread = inbox, ThreadPoolExecutor(1)
        self._started_at: float | None = None

    @property
    def is_busy(self) -> bool:
        return self._started_at is not None

    @property
    def is_hung(self) -> bool:
        return self._started_at is not None and time.monotonic() - self._started_at > _HUNG_SECONDS

    def submit(self, job: Callable[[], T], then: Callable[[Future[T]], object]) -> None:
        def finish() -> None:
            self._started_at = None
            then(future)

        self._started_at, future = time.monotonic(), self._thread.submit(job)
        future.add_done_callback(lambda _: self._inbox.put(Done(finish)))

    def close(self) -> None:
        self._thread.shutdown()
