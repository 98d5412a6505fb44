"""The recent readings of each meter, from which its newest hours are derived."""

from collections.abc import Iterable

from edgecast.meters.hours.window import Sample
from edgecast.store.database import Change, Database

_COLUMNS = "time, kwh, step_kwh, sensed_kwh, is_faulty"


def read(database: Database, meter: str) -> list[Sample]:
    query = f"SELECT {_COLUMNS} FROM readings WHERE meter = ? ORDER BY time"
    return [Sample(*row) for row in database.read(query, meter)]


def latest_time(database: Database) -> int:
    return database.read("SELECT max(time) FROM readings")[0][0] or 0


def put(meter: str, samples: Iterable[Sample]) -> Change:
    statement = f"INSERT OR REPLACE INTO readings (meter, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)"
    return statement, [(meter, *sample) for sample in samples]


def remove(meter: str, samples: Iterable[Sample] | None = None) -> Change:
    """Some of them, or else all."""
    if samples is None:
        return "DELETE FROM readings WHERE meter = ?", [(meter,)]
    return "DELETE FROM readings WHERE time = ? AND meter = ?", [(s.time, meter) for s in samples]
