"""Keeping the database bounded. It counts rows, not age, so a wrong clock cannot empty it."""

from edgecast.store.database import Database

HOURS = 10 * 8766
WEATHER_RUNS = 20_000
PRICE_HOURS = 60 * 24
JOURNAL_HOURS = 35 * 24
MISDATED_ROWS = 100_000


def trim(database: Database, n_hours: int = HOURS, n_runs: int = WEATHER_RUNS) -> None:
    for table, key, n_kept in (
        ("loads", "hour", n_hours),
        ("observations", "hour", n_hours),
        ("weather_runs", "issued", n_runs),
        ("prices", "quarter", 4 * PRICE_HOURS),
        ("journal", "quarter", 4 * JOURNAL_HOURS),
        ("misdated", "rowid", MISDATED_ROWS),
    ):
        # Not as a subquery: there, SQLite 3.40 gives the last row for an offset past the end.
        query = f"SELECT DISTINCT {key} FROM {table} ORDER BY {key} DESC LIMIT 1 OFFSET ?"
        if newest_dropped := database.read(query, n_kept):
            database.write((f"DELETE FROM {table} WHERE {key} <= ?", newest_dropped))
