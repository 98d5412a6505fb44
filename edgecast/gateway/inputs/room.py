"""A room's temperature coming in."""

from dataclasses import asdict, replace
from typing import Any

from edgecast.feeds.room import RoomState, parse_room
from edgecast.gateway.common.events import Message
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.dating import is_fresh, time_of
from edgecast.store.database import Change, Database
from edgecast.store.state import put_note, read_note


class RoomInput:
    def __init__(self, tank: SiteTank, database: Database) -> None:
        self._key, self._stale_seconds = f"room/{tank.id}", 60 * tank.room.stale_minutes
        self._state: RoomState | None = read_note(database, self._key, _stored)

    def at(self, now: float) -> RoomState | None:
        """None if it is stale."""
        state = self._state
        return state if state and is_fresh(state.time, self._stale_seconds, now) else None

    def take_message(self, message: Message, now: float) -> None:
        last = self._state.time if self._state else None
        if (state := parse_room(message.payload)) is None:
            self._state = None
        elif (time := time_of(message, state.time, last, now)) is not None:
            self._state = replace(state, time=time)

    def changes(self) -> list[Change]:
        return [put_note(self._key, self._state and asdict(self._state))]


def _stored(note: Any) -> RoomState:
    """It raises what `read_note` takes for garbled."""
    setting = None if note["setting"] is None else float(note["setting"])
    return RoomState(float(note["temperature"]), setting, float(note["time"]))
