"""Polling: the loop decides when, and one thread for each link does the waiting."""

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
from edgecast.meters.link import Link, LinkSettings
from edgecast.meters.reading import MeterError, Reading
from edgecast.series import HOUR

_DEAD_AFTER = 2  # failures in a row
_DEAD_PAUSE = 20  # timeouts: a dead device takes little of the time of a link that it shares


@dataclass
class Source:
    link: LinkSettings
    period: float
    read: Callable[[Any], Any]  # given the open link, on its thread; it raises MeterError
    take: Callable[[float, Any], None]  # on the loop's, with the time and the result or the error

    asked_at: float = 0.0
    due: float = 0.0
    is_waiting: bool = False
    n_failures: int = 0


def meter_source(
    config: Config, meter: Meter, take: Callable[[float, Reading | MeterError], None]
) -> Source | None:
    """None for a meter that reports by itself."""
    if meter.link is None:
        return None
    return Source(meter.link, meter.poll_seconds, _reader(config, meter), take)


def _reader(config: Config, meter: Meter) -> Callable[[Any], Reading]:
    """Only the links that a site uses are imported."""
    if meter.modbus:
        from edgecast.meters.modbus import device as modbus

        profile, counter = config.devices[str(meter.device)], config.counter(meter)
        return partial(modbus.read_meter, unit=meter.modbus.unit, profile=profile, counter=counter)
    if meter.mbus:
        from edgecast.meters.mbus import device as mbus

        return partial(mbus.read_meter, settings=meter.mbus, counter=meter.thermal_counter)
    from edgecast.meters.kmp import device as kmp

    return partial(kmp.read_meter, counter=meter.thermal_counter)


class Poller:
    def __init__(self, sources: list[Source], clock: Clock, inbox: Inbox) -> None:
        self._sources, self._clock, self._inbox = sources, clock, inbox
        self._n_on_link = Counter(source.link.bus for source in sources)
        self._links: dict[Hashable, SimpleQueue[Source | None]] = {}
        for link in (source.link for source in sources):
            if link.bus not in self._links:
                requests = self._links[link.bus] = SimpleQueue()
                threading.Thread(
                    target=self._serve, args=(link.new_link(), requests), daemon=True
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
                self._links[source.link.bus].put(source)
            is_in_the_way = (
                source.n_failures >= _DEAD_AFTER and self._n_on_link[source.link.bus] > 1
            )
            pause = _DEAD_PAUSE * source.link.timeout_seconds if is_in_the_way else 0
            source.asked_at, source.due = now, _next_poll(now + pause, source.period)
        return min((source.due for source in self._sources), default=now + HOUR)

    def close(self) -> None:
        for requests in self._links.values():
            requests.put(None)

    def _serve(self, link: Link, requests: SimpleQueue[Source | None]) -> None:
        while source := requests.get():
            try:
                result = source.read(link)
            except MeterError as error:
                result = MeterError(str(error))  # without its traceback, which holds frames alive
            except Exception as error:  # a thread that died would silence the link for good
                result = MeterError(f"unexpected {error!r}")
            self._inbox.put(Done(partial(_finish, source, self._clock.now(), result)))
        link.close()


def _finish(source: Source, time: float, result: object) -> None:
    source.is_waiting = False
    source.n_failures = source.n_failures + 1 if isinstance(result, MeterError) else 0
    source.take(time, result)


def _next_poll(now: float, period: float) -> float:
    """Polls count from the top of the hour, so that one always falls on it."""
    hour_start, into_hour = now - now % HOUR, now % HOUR
    due = hour_start + (into_hour // period + 1) * period
    return min(due if due > now else now + period, hour_start + HOUR)
