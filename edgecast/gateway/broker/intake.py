"""The limits on incoming messages, and the account of those that were dropped."""

import logging
from collections import Counter
from collections.abc import Iterable

from edgecast.clock import Clock
from edgecast.feeds.payload import MAX_PAYLOAD_BYTES
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import Done, Inbox, Message
from edgecast.gateway.common.rate import Allowance
from edgecast.series import HOUR

BURST, MESSAGES_A_SECOND = 1000, 20  # on each topic
_BYTES_A_MESSAGE = 16_384  # a larger one counts as several
_MAX_WAITING_EVENTS = 5000
_MENDED_SECONDS = 60  # without a bad message, so that a mix of good and bad is one alarm

log = logging.getLogger(__name__)


class Intake:
    def __init__(self, topics: Iterable[str], inbox: Inbox, clock: Clock) -> None:
        self._inbox, self._clock = inbox, clock
        self.allowances: dict[str, Allowance] = {}
        self._counts = Counter[str]()
        self._dropped: dict[str, tuple[float, str]] = {}  # the last time and cause, by topic
        self._mended: set[str] = set()
        for topic in topics:
            self.listen(topic)

    @property
    def n_dropped(self) -> int:
        return sum(list(self._counts.values()))

    def listen(self, topic: str) -> None:
        self.allowances[topic] = Allowance(BURST, MESSAGES_A_SECOND)

    def offer(self, topic: str, payload: bytes | bytearray, retained: bool) -> None:
        """Pass a message to the loop, if it is within the limits. For the network's thread."""
        if (allowance := self.allowances.get(topic)) is None:
            return
        if (size := len(payload)) > MAX_PAYLOAD_BYTES:
            self.drop(topic, f"its {size} bytes are over the limit of {MAX_PAYLOAD_BYTES}")
            if self._inbox.empty():
                self._inbox.put(Done(lambda: None))  # wake the loop, to raise the alarm
        elif self._inbox.qsize() >= _MAX_WAITING_EVENTS or not allowance.take(
            self._clock.monotonic(), 1 + size // _BYTES_A_MESSAGE
        ):
            self.drop(topic, f"over the limit of {MESSAGES_A_SECOND} messages a second")
        else:
            self._inbox.put(Message(topic, bytes(payload), retained))

    def drop(self, topic: str, cause: str) -> None:
        """Account for a message that was not used. The network's thread may call this too."""
        self._counts[topic] += 1
        self._mended.discard(topic)
        self._dropped[topic] = self._clock.monotonic(), cause
        log.warning("dropped a message on %s: %s", topic, cause, extra={"kind": topic})

    def accept(self, topic: str) -> None:
        """Account for a message that was used."""
        self._mended.add(topic)

    def alarms(self, now: float) -> Alarms:
        for topic, (dropped_at, cause) in list(self._dropped.items()):
            lasts = _MENDED_SECONDS if topic in self._mended else HOUR
            if self._clock.monotonic() - dropped_at < lasts:
                yield Alarm("bad_messages", topic, f"{cause} ({self._counts[topic]} dropped)")
