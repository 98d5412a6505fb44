"""Delivering completed hours. They wait in the database until the broker acknowledges them."""

from edgecast.gateway.events import Acknowledged, Connected, Disconnected
from edgecast.gateway.mqtt import Link
from edgecast.store import state
from edgecast.store.database import Change, Database

KEPT_HOURS = 30 * 24  # for each meter; older ones are only in the history
_WINDOW = 20


class Outbox:
    def __init__(self, database: Database, link: Link, n_meters: int) -> None:
        self._database, self._link, self._n_kept = database, link, KEPT_HOURS * n_meters
        self._last_sent = 0
        self._in_flight: dict[int, int] = {}  # row by message id
        self._delivered: list[int] = []

    def send(self) -> None:
        if self._link.is_connected and (room := _WINDOW - len(self._in_flight)):
            for row, topic, payload in state.read_outbox(self._database, self._last_sent, room):
                self._in_flight[self._link.send(topic, payload)] = self._last_sent = row

    def note(self, event: Connected | Disconnected | Acknowledged) -> None:
        if isinstance(event, Acknowledged):
            if (row := self._in_flight.pop(event.message_id, None)) is not None:
                self._delivered.append(row)
        elif isinstance(event, Disconnected) and self._in_flight:
            self._last_sent = min(self._in_flight.values()) - 1
            self._in_flight.clear()

    def changes(self) -> list[Change]:
        """What to write with the next commit. A crash before it repeats a message at worst."""
        delivered, self._delivered = self._delivered, []
        return [state.mark_delivered(delivered), state.trim_outbox(self._n_kept)]
