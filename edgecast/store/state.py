"""What the service needs to resume: small notes, undelivered messages and model snapshots."""

import json
import random
import zlib
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from edgecast.errors import InputError
from edgecast.series import Floats
from edgecast.store.database import Change, Database

Letter = tuple[int, str, str]  # in the outbox: its number, topic and payload


def read_note(
    database: Database, key: str, make: Callable[[Any], Any] = lambda value: value
) -> Any:
    """What `make` makes of a note. One that is missing or garbled is None."""
    try:
        ((value,),) = database.read("SELECT value FROM notes WHERE key = ?", key)
        return make(json.loads(value))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError):
        return None


def put_note(key: str, value: object) -> Change:
    return (
        "INSERT INTO notes (key, value) VALUES (?1, ?2)"
        " ON CONFLICT (key) DO UPDATE SET value = ?2 WHERE value != ?2",
        [(key, json.dumps(value))],
    )


def read_revision(database: Database) -> int:
    """A number that changes whenever the past does, which outdates every model."""
    return read_note(database, "revision", int) or 0


def next_revision() -> Change:
    """It is drawn at random, so that none comes twice even if the last one was lost."""
    return put_note("revision", random.SystemRandom().getrandbits(48))


def read_outbox(database: Database, limit: int) -> list[Letter]:
    return database.read("SELECT * FROM outbox ORDER BY id LIMIT ?", limit)


def post(topic: str, payloads: Iterable[str]) -> Change:
    return "INSERT INTO outbox (topic, payload) VALUES (?, ?)", [(topic, p) for p in payloads]


def mark_delivered(letters: Iterable[Letter]) -> Change:
    return "DELETE FROM outbox WHERE id = ? AND topic = ? AND payload = ?", list(letters)


def trim_outbox(n_kept: int) -> Change:
    return "DELETE FROM outbox WHERE id <= (SELECT max(id) FROM outbox) - ?", [(n_kept,)]


def read_snapshot(database: Database, meter: str, fingerprint: str) -> Floats | None:
    """A snapshot is only a cache: one that is outdated or damaged is no snapshot."""
    query = "SELECT state FROM snapshots WHERE meter = ? AND fingerprint = ?"
    try:
        ((state,),) = database.read(query, meter, fingerprint)
        return np.frombuffer(zlib.decompress(state), "<f8")  # zlib checks its own checksum
    except (ValueError, TypeError, zlib.error):
        return None


def put_snapshot(meter: str, fingerprint: str, state: Floats) -> Change:
    blob = zlib.compress(state.astype("<f8", copy=False).data, level=1)
    return "INSERT OR REPLACE INTO snapshots VALUES (NULL, ?, ?, ?)", [(meter, fingerprint, blob)]
