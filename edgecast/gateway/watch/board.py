"""Which alarms stand, since when, and which of them have been acknowledged."""

import logging
from typing import Protocol

from edgecast.clock import Clock
from edgecast.feeds.payload import as_text
from edgecast.gateway.common.alarms import Alarm, Alarms, check_acknowledgeable, kind_of
from edgecast.gateway.common.events import Message
from edgecast.gateway.common.payloads import Payload
from edgecast.series import HOUR
from edgecast.store import state
from edgecast.store.database import Database

_Key = tuple[str, str]  # an alarm's name and subject
_Standing = dict[_Key, Alarm]
_NOTE = "acknowledged"

log = logging.getLogger(__name__)


class Watched(Protocol):
    def alarms(self, now: float) -> Alarms: ...


class Board:
    def __init__(self, watched: list[Watched], database: Database, clock: Clock) -> None:
        self._watched, self._database, self._clock = watched, database, clock
        self._started_at = clock.monotonic()
        self._since: dict[_Key, float] = {}
        self._raised: _Standing = {}
        self._acknowledged: _Standing = state.read_note(database, _NOTE, _from_note) or {}

    def review(self, now: float) -> tuple[_Standing, _Standing]:
        """The alarms that are raised, and those that stand but have been acknowledged."""
        standing = self._standing(now)
        # After a start, a part may need some readings before it raises its alarm again.
        is_starting = self._clock.monotonic() - self._started_at < HOUR
        self._keep(
            {
                key: alarm
                for key, alarm in self._acknowledged.items()
                if (key in standing and _is_same(alarm, standing[key]))
                or (is_starting and key not in standing and key not in self._since)
            }
        )
        raised = {key: alarm for key, alarm in standing.items() if key not in self._acknowledged}
        for key in raised.keys() - self._raised.keys():
            log.warning("alarm %s on %s: %s", *key, raised[key].detail, extra={"kind": key})
        for key in self._since.keys() - standing.keys():
            log.info("cleared %s on %s", *key, extra={"kind": key})
        self._raised, self._since = raised, {key: self._since.get(key, now) for key in standing}
        return raised, {key: alarm for key, alarm in standing.items() if key not in raised}

    def describe(self, alarm: Alarm) -> Payload:
        return alarm.describe(self._since[alarm.name, alarm.subject])

    def acknowledge(self, message: Message, now: float) -> None:
        if message.retained:  # it would also silence what happens later
            return
        name, _, subject = as_text(message.payload).partition(" ")
        check_acknowledgeable(name)
        meant = {
            key: alarm
            for key, alarm in self._standing(now).items()
            if alarm.name == name and subject in ("", alarm.subject)
        }
        for key in meant:
            log.info("acknowledged %s on %s", *key, extra={"kind": key})
        self._keep(self._acknowledged | meant)

    def _standing(self, now: float) -> _Standing:
        return {(a.name, a.subject): a for part in self._watched for a in part.alarms(now)}

    def _keep(self, acknowledged: _Standing) -> None:
        if acknowledged != self._acknowledged:
            self._acknowledged = acknowledged
            self._database.write(state.put_note(_NOTE, list(map(vars, acknowledged.values()))))


def _from_note(note: list[dict[str, str]]) -> _Standing:
    return {(fields["name"], fields["subject"]): Alarm(**fields) for fields in note}


def _is_same(acknowledged: Alarm, alarm: Alarm) -> bool:
    return kind_of(alarm.name).tells_of != "event" or alarm.detail == acknowledged.detail
