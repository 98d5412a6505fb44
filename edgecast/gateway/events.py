"""Everything that other threads tell the loop. They do nothing else."""

from dataclasses import dataclass
from queue import SimpleQueue

from edgecast.meters.reading import MeterError, Reading


@dataclass(frozen=True)
class Polled:
    meter_id: str
    time: float
    result: Reading | MeterError


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retained: bool  # replayed by the broker, so of unknown age


@dataclass(frozen=True)
class Connected:
    pass


@dataclass(frozen=True)
class Disconnected:
    reason: str


@dataclass(frozen=True)
class Acknowledged:
    message_id: int


@dataclass(frozen=True)
class Stop:
    pass


Event = Polled | Message | Connected | Disconnected | Acknowledged | Stop
Inbox = SimpleQueue[Event]  # unlike Queue, it is safe to use in a signal handler
