"""Everything that other threads tell the loop. They do nothing else."""

from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue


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
    refusal: str | None = None  # only MQTT 5 tells of one


@dataclass(frozen=True)
class Subscribed:
    message_id: int
    refusals: tuple[str | None, ...]  # for each topic that was asked for


@dataclass(frozen=True)
class Done:
    """A poll or a computation has ended. `then` takes its result in, on the loop's thread."""

    then: Callable[[], None]


@dataclass(frozen=True)
class Stop:
    pass


LinkEvent = Connected | Disconnected | Acknowledged | Subscribed
Event = Message | LinkEvent | Done | Stop
Handler = Callable[[Message, float], None]  # takes a message, and the time
Inbox = SimpleQueue[Event]  # unlike Queue, it is safe to use in a signal handler
