"""Keeping a lasting fault from flooding the journal."""

import logging
import time
from collections.abc import Callable, Hashable

BURST = 3
PERIOD_SECONDS = 3600


class RateLimit(logging.Filter):
    """Passes a few lines of each kind an hour. The kind is the template and its `kind` extra."""

    def __init__(self, monotonic: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._monotonic = monotonic
        self._seen: dict[Hashable, tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        kind, now = (record.msg, getattr(record, "kind", None)), self._monotonic()
        since, count = self._seen.get(kind, (now, 0))
        if now - since >= PERIOD_SECONDS:
            if count > BURST:
                record.msg = f"{record.msg} ({count - BURST} more like this were not logged)"
            since, count = now, 0
        self._seen[kind] = since, count + 1
        return count < BURST
