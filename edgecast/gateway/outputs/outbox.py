"""Delivering completed hours. They wait in the database until the broker acknowledges them."""

from edgecast.gateway.broker.mqtt import Link
from edgecast.gateway.common.events import Acknowledged, Disconnected, LinkEvent
from edgecast.gateway.common.payloads import UNDELIVERED_HOURS
from edgecast.store import state
from edgecast.store.database import Change, Database

_WINDOW = 20


class Outbox:
    def __init__(self, database: Database, link: Link, n_meters: int) -> None:
        self._database, self._link, self._n_kept = database, link, UNDELIVERED_HOURS * n_meters
        self._in_flight: dict[int, state.Letter] = {}  # by message id
        self._delivered: set[state.Letter] = set()
        self._may_have_more = True  # in the table, which is not read while it cannot

    def send(self) -> None:
        """It keeps no place in the table, whose numbering starts over in a replaced database."""
        if len(self._delivered) >= _WINDOW:
            self._database.write(*self.changes())
        if self._may_have_more and self._link.is_connected and len(self._in_flight) < _WINDOW:
            done = self._delivered | set(self._in_flight.values())
            letters = state.read_outbox(self._database, limit := len(self._delivered) + _WINDOW)
            self._may_have_more = len(letters) == limit
            for letter in letters:
                if letter not in done:
                    self._in_flight[self._link.send(*letter[1:])] = letter

    def note(self, event: LinkEvent) -> None:
        if isinstance(event, Disconnected):
            self._in_flight.clear()
            self._may_have_more = True
        elif isinstance(event, Acknowledged) and event.message_id in self._in_flight:
            self._delivered.add(self._in_flight.pop(event.message_id))

    def changes(self) -> list[Change]:
        """What to write with the next commit. A crash before it repeats a message at worst."""
        self._may_have_more = True  # new hours come with a commit
        delivered, self._delivered = self._delivered, set()
        return [state.mark_delivered(delivered), state.trim_outbox(self._n_kept)]
