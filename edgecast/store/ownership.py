"""Histories that no meter of the site file owns: finding them, and retiring them."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from edgecast.series import HOUR, stamp
from edgecast.store import state
from edgecast.store.database import Change, Database

# The kinds of note with the key <kind>/<id>. A split part is a history, but not a meter.
METER_NOTES = "meter", "pace"
HISTORY_NOTES = *METER_NOTES, "kept"
_PART_ENDINGS = "-space-heating", "-hot-water"


@dataclass(frozen=True)
class Unowned:
    id: str
    n_hours: int
    last_hour: int

    def advice(self) -> str:
        return (
            f"no meter of the site file owns the history '{self.id}', of {self.n_hours} hours up "
            f"to {stamp(self.last_hour * HOUR)}. If the meter has a new id, run `edgecast rename "
            f"{self.id} NEW_ID`. If it is gone for good, run `edgecast rename {self.id} --retire`"
        )

    def is_open(self, database: Database) -> bool:
        """Whether it is still neither renamed nor retired. This takes two look-ups by key."""
        query = "SELECT 1 FROM loads WHERE hour = ? AND meter = ?"
        is_stored = bool(database.read(query, self.last_hour, self.id))
        return is_stored and state.read_note(database, f"retired/{self.id}") != self.last_hour


def find_unowned(database: Database, owned: Collection[str]) -> list[Unowned]:
    """In one pass over the hours. `owned` are the `histories` of the site's meters.

    The split parts of a meter go with it, and are not listed, even if it is split no longer.
    """
    rows = database.read(
        "SELECT meter, count(*), max(hour) FROM loads"
        " WHERE meter NOT IN (SELECT value FROM json_each(?)) GROUP BY meter",
        json.dumps(list(owned)),
    )
    found = [Unowned(*row) for row in rows]
    wholes = [*owned, *(history.id for history in found)] if found else []
    parts = {part for whole in wholes for part in parts_of(database, whole).values()}
    return [history for history in found if history.id not in parts and history.is_open(database)]


def parts_of(database: Database, meter: str) -> dict[str, str]:
    """The ids that its split parts have, by their ending. One with notes is a meter of its own."""
    ids = {ending: meter + ending for ending in _PART_ENDINGS}
    return {ending: id_ for ending, id_ in ids.items() if not has_notes(database, id_)}


def has_notes(database: Database, meter: str, kinds: Collection[str] = METER_NOTES) -> bool:
    query = "SELECT 1 FROM notes WHERE key = ?"
    return any(database.read(query, f"{kind}/{meter}") for kind in kinds)


def retire(history: str) -> Change:
    """Keep it, and point it out no more. The note names its last hour, so a later one undoes it."""
    return (
        "INSERT OR REPLACE INTO notes (key, value)"
        " SELECT 'retired/' || meter, hour FROM loads WHERE meter = ? ORDER BY hour DESC LIMIT 1",
        [(history,)],
    )
