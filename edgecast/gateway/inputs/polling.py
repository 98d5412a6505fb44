"""Polling over Modbus: the loop decides when, and one thread for each link does the waiting."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any

from edgecast.clock import Clock
from edgecast.gateway.common.events import Done, Inbox
from edgecast.gateway.config import Config, Meter
from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.device import read_meter
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError, Reading
from edgecast.series import HOUR

_DEAD_AFTER = 2  # failures in a row
_DEAD_PAUSE = 20  # timeouts: a dead device takes little of the time of a link that it shares


@dataclass
class Source:
    modbus: ModbusSettings
    period: float
    read: Callable[[Bus], Any]  # on the link's thread; it raises MeterError
    take: Callable[[float, Any], None]  # on the loop's, with the time and the result or the error

    asked_at: float = 0.0
    due: float = 0.0
    is_waiting: bool = False
    n_failures: int = 0


def meter_source(
    config: Config, meter: Meter, take: Callable[[float, Reading | MeterError], None]
) -> Source | None:
    """None for a meter that reports by itself."""
    if (modbus := meter.modbus) is None:
        return None
    device, counter = config.devices[str(meter.device)], config.counter(meter)
    return Source(
        modbus, meter.poll_seconds, lambda bus: read_meter(bus, modbus.unit, device, counter), take
    )


class Poller:
    def __init__(self, sources: list[Source], clock: Clock, inbox: Inbox) -> None:
        self._sources, self._clock, self._inbox = sources, clock, inbox
        self._n_on_link = Counter(source.modbus.bus for source in sources)
        self._links: dict[Hashable, SimpleQueue[Source | None]] = {}
        for modbus in (source.modbus for source in sources):
            if modbus.bus not in self._links:
                requests = self._links[modbus.bus] = SimpleQueue()
                threading.Thread(
                    target=self._serve, args=(Bus(modbus), requests), daemon=True
                ).start()

    @property
    def is_busy(self) -> bool:
        return any(source.is_waiting for source in self._sources)

    def poll(self, now: float) -> float:
        """Start the polls that are due, and tell when the next one is."""
        due = [source for source in self._sources if not source.asked_at <= now < source.due]
        for source in sorted(due, key=lambda source: source.n_failures > 0):  # the dead go last
            if not source.is_waiting:
                source.is_waiting = True
                self._links[source.modbus.bus].put(source)
            is_in_the_way = (
                source.n_failures >= _DEAD_AFTER and self._n_on_link[source.modbus.bus] > 1
            )
            pause = _DEAD_PAUSE * source.modbus.timeout_seconds if is_in_the_way else 0
            source.asked_at, source.due = now, _next_poll(now + pause, source.period)
        return min((source.due for source in self._sources), default=now + HOUR)

    def close(self) -> None:
        for requests in self._links.values():
            requests.put(None)

    def _serve(self, bus: Bus, requests: SimpleQueue[Source | None]) -> None:
        while source := requests.get():
            try:
                result = source.read(bus)
            except MeterError as error:
                result = MeterError(str(error))  # without its traceback, which holds frames alive
            except Exception as error:  # a thread that died would silence the link for good
                result = MeterError(f"unexpected {error!r}")
            self._inbox.put(Done(partial(_finish, source, self._clock.now(), result)))
        bus.close()


def _finish(source: Source, time: float, result: object) -> None:
    source.is_waiting = False
    source.n_failures = source.n_failures + 1 if isinstance(result, MeterError) else 0
    source.take(time, result)


def _next_poll(now: float, period: float) -> float:
    """Polls count from the top of the hour, so that one always falls on it."""
    hour_start, into_hour = now - now % HOUR, now % HOUR
    due = hour_start + (into_hour // period + 1) * period
    return min(due if due > now else now + period, hour_start + HOUR)
