"""Polling meters: the loop decides when, and one thread for each link does the waiting."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass
from queue import SimpleQueue

from edgecast.clock import Clock
from edgecast.gateway.config import Config, Meter
from edgecast.gateway.events import Inbox, Polled
from edgecast.meters.device import read_meter
from edgecast.meters.modbus import Bus
from edgecast.meters.reading import MeterError, Reading
from edgecast.series import HOUR


@dataclass
class _Turn:
    meter: Meter
    requests: SimpleQueue[Meter | None]
    asked_at: float = 0.0
    due: float = 0.0
    is_waiting: bool = False
    n_failures: int = 0


class Poller:
    def __init__(self, config: Config, clock: Clock, inbox: Inbox) -> None:
        self._config, self._clock, self._inbox = config, clock, inbox
        self._links: dict[Hashable, SimpleQueue[Meter | None]] = {}
        self._turns = {}
        for meter in config.meters:
            if meter.modbus.bus not in self._links:
                requests = self._links[meter.modbus.bus] = SimpleQueue()
                work = (Bus(meter.modbus), requests)
                threading.Thread(target=self._serve, args=work, daemon=True).start()
            self._turns[meter.id] = _Turn(meter, self._links[meter.modbus.bus])

    @property
    def is_busy(self) -> bool:
        return any(turn.is_waiting for turn in self._turns.values())

    def poll(self, now: float) -> float:
        """Start the polls that are due, and tell when the next one is."""
        # Meters that answer go first, so that a dead one on their bus does not hold them up.
        for turn in sorted(self._turns.values(), key=lambda turn: turn.n_failures > 0):
            if not turn.asked_at <= now < turn.due:
                if not turn.is_waiting:
                    turn.is_waiting = True
                    turn.requests.put(turn.meter)
                turn.asked_at, turn.due = now, _next_poll(now, turn.meter.poll_seconds)
        return min(turn.due for turn in self._turns.values())

    def note(self, polled: Polled) -> None:
        turn = self._turns[polled.meter_id]
        turn.is_waiting = False
        turn.n_failures = turn.n_failures + 1 if isinstance(polled.result, MeterError) else 0

    def close(self) -> None:
        for requests in self._links.values():
            requests.put(None)

    def _serve(self, bus: Bus, requests: SimpleQueue[Meter | None]) -> None:
        while meter := requests.get():
            result = self._read(bus, meter)
            self._inbox.put(Polled(meter.id, self._clock.now(), result))
        bus.close()

    def _read(self, bus: Bus, meter: Meter) -> Reading | MeterError:
        device, counter = self._config.devices[meter.device], self._config.counter(meter)
        try:
            return read_meter(bus, meter.modbus.unit, device, counter)
        except MeterError as error:
            return MeterError(str(error))  # without its traceback, which holds frames alive
        except Exception as error:  # a thread that died would silence the link for good
            return MeterError(f"unexpected {error!r}")


def _next_poll(now: float, period: float) -> float:
    """Polls count from the top of the hour, so that one always falls on it."""
    hour_start, into_hour = now - now % HOUR, now % HOUR
    due = hour_start + (into_hour // period + 1) * period
    return min(due if due > now else now + period, hour_start + HOUR)
