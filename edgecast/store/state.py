"""What the service needs to resume: small notes, undelivered messages and model snapshots."""

import json
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from edgecast.series import Floats
from edgecast.store.database import Change, Database


def read_note(database: Database, key: str) -> Any:
    rows = database.read("SELECT value FROM notes WHERE key = ?", key)
    return json.loads(rows[0][0]) if rows else None


def put_note(key: str, value: object) -> Change:
    return "INSERT OR REPLACE INTO notes VALUES (?, ?)", [(key, json.dumps(value))]


def read_revision(database: Database) -> int:
    """A number that changes whenever the past does, which outdates every model."""
    return int(read_note(database, "revision") or 0)


def next_revision() -> Change:
    return "INSERT INTO notes VALUES ('revision', 1) ON CONFLICT DO UPDATE SET value = value + 1", [
        ()
    ]


def read_outbox(database: Database, after_id: int, limit: int) -> list[tuple[int, str, str]]:
    return database.read("SELECT * FROM outbox WHERE id > ? ORDER BY id LIMIT ?", after_id, limit)


def post(topic: str, payloads: Iterable[str]) -> Change:
    return "INSERT INTO outbox (topic, payload) VALUES (?, ?)", [(topic, p) for p in payloads]


def mark_delivered(ids: Iterable[int]) -> Change:
    return "DELETE FROM outbox WHERE id = ?", [(id_,) for id_ in ids]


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
    blob = zlib.compress(state.astype("<f8").tobytes(), level=1)
    return "INSERT OR REPLACE INTO snapshots VALUES (?, ?, ?)", [(meter, fingerprint, blob)]
