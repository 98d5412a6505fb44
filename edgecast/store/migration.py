"""Bringing a database of an earlier format up to date. The caller holds a transaction."""

import json
import sqlite3
from contextlib import suppress
from typing import Any

from edgecast.series import HOUR

_LAST_HOUR = 1_200_000  # in 2106; as the number of a quarter-hour, it would be in 2004


def from_format_1(connection: sqlite3.Connection) -> None:
    _counters_to_readings(connection)
    _prices_to_quarters(connection)


def _prices_to_quarters(connection: sqlite3.Connection) -> None:
    """An hour is numbered by its end, and a quarter-hour by its start."""
    if connection.execute("PRAGMA table_info(prices)").fetchall()[0][1] == "hour":
        connection.execute("ALTER TABLE prices RENAME hour TO quarter")
    hourly = connection.execute("SELECT * FROM prices WHERE quarter < ?", (_LAST_HOUR,)).fetchall()
    connection.execute("DELETE FROM prices WHERE quarter < ?", (_LAST_HOUR,))
    rows = [(4 * hour - n, price) for hour, price in hourly for n in (1, 2, 3, 4)]
    connection.executemany("INSERT OR IGNORE INTO prices VALUES (?, ?)", rows)


def _counters_to_readings(connection: sqlite3.Connection) -> None:
    """Format 1 kept a note of each counter's place, where format 2 keeps its readings."""
    notes = connection.execute("SELECT key, value FROM notes WHERE key LIKE 'tally/%'").fetchall()
    for key, value in notes:
        meter = key.removeprefix("tally/")
        with suppress(ValueError, TypeError, LookupError):  # a garbled note was none in format 1
            tally = json.loads(value)
            step_kwh, sealed = (
                float(tally["counter"]["resolution_kwh"]),
                int(tally["reached"] // HOUR),
            )
            rows = [
                (round(time), meter, float(kwh), step_kwh, is_faulty)
                for time, kwh, is_faulty in _readings(tally)
            ]
            connection.executemany(
                "INSERT OR REPLACE INTO readings VALUES (?, ?, ?, ?, 0.0, ?)", rows
            )
            connection.execute(
                "INSERT OR REPLACE INTO notes (key, value) VALUES (?, ?)",
                (f"meter/{meter}", json.dumps({"sealed": sealed, "newest": sealed})),
            )
    connection.execute("DELETE FROM notes WHERE key LIKE 'tally/%' OR key LIKE 'split/%'")


def _readings(tally: dict[str, Any]) -> list[tuple[float, float, bool]]:
    """Readings that lead to the same energy in the running hour, and to the same place."""
    counter, now = tally["counter"], tally["reached"]
    kwh, step_kwh = counter["energy_kwh"], counter["resolution_kwh"]
    start, moved_at = now - tally["hour_seconds"], now - (counter["time"] - counter["moved_at"])
    start_kwh = kwh + counter["above_kwh"] - tally["hour_kwh"] - tally["held_kwh"]
    if start_kwh < kwh:
        changes = [
            (start, start_kwh, tally["hour_estimated"]),
            (max(moved_at, start + 1), kwh, False),
        ]
    else:
        changes = [(min(moved_at, start), kwh, False)]
    if (counter["has_moved"] or counter["peak_kw"]) and start % HOUR < 1:
        # Two steps before that, in hours that are sealed, show that it is a counter that moves.
        time, first_kwh, _ = changes[0]
        pace = max(60, HOUR * step_kwh / (counter["power_kw"] or counter["peak_kw"] or step_kwh))
        changes[:0] = [
            (time - n * pace, first_kwh - n * step_kwh, False)
            for n in (2, 1)
            if first_kwh > n * step_kwh
        ]
    return [*changes, (now, kwh, False)]
