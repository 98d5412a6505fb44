"""Moving all that is stored of a meter to another id, which may have a history of its own."""

import os
from collections.abc import Collection, Iterator

from edgecast.store import ownership, state
from edgecast.store.database import Change, Database
from edgecast.store.lock import lock_folder

_DEMAND = "-demand"  # after a tank's id

# In these statements ?1 is the old id, and ?2 the new one.
_TWIN = "SELECT 1 FROM loads AS twin WHERE twin.hour = loads.hour AND twin.meter"
_MERGE_HOURS = (
    # A measurement replaces an estimate.
    f"DELETE FROM loads WHERE meter = ?2 AND estimated AND EXISTS ({_TWIN} = ?1"
    " AND NOT twin.estimated)",
    "UPDATE OR IGNORE loads SET meter = ?2 WHERE meter = ?1",
    # What is left is in both. A measurement that differs is evidence, and stays where it is.
    f"DELETE FROM loads WHERE meter = ?1 AND (estimated OR EXISTS ({_TWIN} = ?2"
    " AND twin.load_kw = loads.load_kw))",
)
_KEEP_NEW_READINGS = (
    "DELETE FROM readings WHERE meter = ?1 AND EXISTS (SELECT 1 FROM readings WHERE meter = ?2)"
)
_READDRESS = (
    "UPDATE outbox SET topic = substr(topic, 1, length(topic) - length(?1)) || ?2,"
    " payload = json_set(payload, '$.meter', ?2)"
    " WHERE substr(topic, -length('/load/' || ?1)) = '/load/' || ?1 AND json_valid(payload)"
)
_KEEP_UNTIL_THE_LATER = (
    "UPDATE notes SET value = (SELECT max(CAST(value AS INTEGER)) FROM notes"
    " WHERE key IN ('kept/' || ?1, 'kept/' || ?2)) WHERE key = 'kept/' || ?2"
)
_STAY_ACKNOWLEDGED = (
    """UPDATE notes SET value = replace(value, '"subject": ' || json_quote(?1),"""
    """ '"subject": ' || json_quote(?2)) WHERE key = 'acknowledged'"""
)


def is_stored(database: Database, meter: str) -> bool:
    return ownership.has_notes(database, meter, ownership.HISTORY_NOTES) or any(
        database.read(f"SELECT 1 FROM {table} WHERE meter = ? LIMIT 1", meter)
        for table in _tables_by_meter(database)
    )


def rename(database: Database, old: str, new: str, meters: Collection[str]) -> tuple[int, int]:
    """In one commit. Tell how many hours moved, and how many stay as both ids had measured them.

    `meters` are the ids in the site file, none of which is taken for a split part.
    """
    pairs = [(old, new)] + [
        (part, new + ending)
        for ending, part in ownership.parts_of(database, old).items()
        if part not in meters and new + ending not in meters
    ]
    tables, n_before = _tables_by_meter(database), _count_hours(database, old)
    changes = [change for pair in pairs for change in _move(*pair, tables)]
    if old.endswith(_DEMAND) and new.endswith(_DEMAND) and new not in meters:
        os.close(lock_folder(database.path.parent))  # a running service would put its note back
        changes[:0] = _stay_led(database, old, new)
    database.write(*changes, state.next_revision())
    n_left = _count_hours(database, old)
    return n_before - n_left, n_left


def _move(old: str, new: str, tables: list[str]) -> Iterator[Change]:
    """Where both ids have readings, or the same row or note but `kept`, the new id's stay."""
    if "readings" in tables:
        yield _KEEP_NEW_READINGS, [(old, new)]
    yield "DELETE FROM snapshots WHERE meter = ?", [(old,)]  # it would not fit the new id
    for statement in *_MERGE_HOURS, _READDRESS, _KEEP_UNTIL_THE_LATER, _STAY_ACKNOWLEDGED:
        yield statement, [(old, new)]
    for table in tables:
        if table != "loads":
            yield f"UPDATE OR IGNORE {table} SET meter = ?2 WHERE meter = ?1", [(old, new)]
            yield f"DELETE FROM {table} WHERE meter = ?", [(old,)]
    keys = [(f"{kind}/{old}", f"{kind}/{new}") for kind in ownership.HISTORY_NOTES]
    yield "UPDATE OR IGNORE notes SET key = ?2 WHERE key = ?1", keys
    yield "DELETE FROM notes WHERE key = ?", [*(key[:1] for key in keys), (f"retired/{old}",)]
    yield ownership.retire(old)  # if any hours are left


def _stay_led(database: Database, old: str, new: str) -> Iterator[Change]:
    """Up to the first hour that a tank was led in, the service copies its meter over its demand."""
    keys = [f"demand/{tank}" for tank in (old.removesuffix(_DEMAND), new.removesuffix(_DEMAND))]
    first, other = (state.read_note(database, key, lambda n: int(n["led_from"])) for key in keys)
    if first:
        copied = f"DELETE FROM loads WHERE meter = ?2 AND hour >= ?3 AND EXISTS ({_TWIN} = ?1)"
        yield copied, [(old, new, first)]
        yield state.put_note(keys[1], {"led_from": min(first, other or first)})
    yield "DELETE FROM notes WHERE key = ?", [(keys[0],)]


def _tables_by_meter(database: Database) -> list[str]:
    rows = database.read(
        "SELECT t.name FROM sqlite_schema AS t, pragma_table_info(t.name) AS c"
        " WHERE t.type = 'table' AND c.name = 'meter'"
    )
    return [table for (table,) in rows]


def _count_hours(database: Database, meter: str) -> int:
    return int(database.read("SELECT count(*) FROM loads WHERE meter = ?", meter)[0][0])
