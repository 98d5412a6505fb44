"""The database file: its format, and all access to it."""

import sqlite3
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edgecast.errors import InputError
from edgecast.store import migration

FILE_NAME = "edgecast.sqlite"
FORMAT_VERSION = 3
SMALL_CACHE = "PRAGMA cache_size = -256"  # in kB; the system caches the file anyway

# Each table's first column is a whole number by which it can be salvaged. In `loads` that also
# puts an hour of all meters on one page, so that the hourly commit is small.
TABLES = {
    "loads": """(hour INTEGER, meter TEXT, load_kw REAL NOT NULL, estimated INTEGER NOT NULL,
        PRIMARY KEY (hour, meter)) WITHOUT ROWID""",
    "observations": """(hour INTEGER, variable TEXT, mean REAL NOT NULL, n_samples INTEGER NOT NULL,
        PRIMARY KEY (hour, variable)) WITHOUT ROWID""",
    "weather_runs": """(issued INTEGER PRIMARY KEY, first_hour INTEGER NOT NULL,
        variables TEXT NOT NULL, series BLOB NOT NULL)""",
    "prices": "(quarter INTEGER PRIMARY KEY, per_kwh REAL NOT NULL)",
    "exclusions": """(first_hour INTEGER, last_hour INTEGER, meter TEXT,
        PRIMARY KEY (first_hour, last_hour, meter)) WITHOUT ROWID""",
    "misdated": "(hour INTEGER, meter TEXT, load_kw REAL NOT NULL, estimated INTEGER NOT NULL)",
    "outbox": "(id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL)",
    "notes": "(id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, value TEXT NOT NULL)",
    "snapshots": """(id INTEGER PRIMARY KEY, meter TEXT UNIQUE NOT NULL, fingerprint TEXT NOT NULL,
        state BLOB NOT NULL)""",
    "readings": """(time INTEGER, meter TEXT, kwh REAL NOT NULL, step_kwh REAL NOT NULL,
        sensed_kwh REAL NOT NULL, is_faulty INTEGER NOT NULL, PRIMARY KEY (time, meter))
        WITHOUT ROWID""",
    "journal": """(quarter INTEGER, tank TEXT, record TEXT NOT NULL, PRIMARY KEY (quarter, tank))
        WITHOUT ROWID""",
}
SINCE_FORMAT = {"readings": 2, "journal": 3}  # the other tables are in every format

Change = tuple[str, Sequence[Sequence[Any]]]  # a statement, and the rows to run it with


class Database:
    """Any thread may use it. A failure is an InputError that names the file."""

    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.path = folder / FILE_NAME
        if not create and not self.path.exists():
            raise InputError(f"nothing is stored yet: {self.path} does not exist")
        self.lock = threading.RLock()
        try:
            self._connection = connect(self.path)
        except (OSError, sqlite3.Error) as error:
            self._fail(error)

    def read(self, query: str, *arguments: object) -> list[Any]:
        with self.lock:
            while True:
                try:
                    return self._connection.execute(query, arguments).fetchall()
                except sqlite3.DatabaseError as error:
                    self._fail(error)

    def write(self, *changes: Change, if_changed: Change | None = None) -> list[int]:
        """Make all of the changes or none, and tell how many rows each one changed."""
        with self.lock:
            while True:
                try:
                    with self._connection as connection:
                        counts = [connection.executemany(*change).rowcount for change in changes]
                        if if_changed and any(counts):
                            connection.executemany(*if_changed)
                    return counts
                except sqlite3.DatabaseError as error:
                    self._fail(error)

    def close(self) -> None:
        with self.lock:
            self._connection.close()

    def _fail(self, error: OSError | sqlite3.Error) -> None:
        """Raise, or else leave a connection on which to try again."""
        advice = "; `edgecast run` salvages it" if is_damage(error) else ""
        raise InputError(f"cannot use {self.path}: {error}{advice}") from error


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def connect(path: Path | None) -> sqlite3.Connection:
    """Open a database of this format, making it if need be. With no path it is in memory."""
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    connection = sqlite3.connect(
        path or ":memory:", timeout=60, isolation_level="IMMEDIATE", check_same_thread=False
    )
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {version}, from a newer edgecast; this one reads up to "
                f"format {FORMAT_VERSION}. Upgrade edgecast. The file was not changed"
            )
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")  # few commits; each survives a power cut
        connection.execute(SMALL_CACHE)
        connection.execute("PRAGMA journal_size_limit = 4000000")
        if version < FORMAT_VERSION:
            upgrade(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def upgrade(connection: sqlite3.Connection) -> None:
    """In one transaction, so that a kill leaves the old format whole. A repeat is harmless."""
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for name, columns in TABLES.items():
            connection.execute(f"CREATE TABLE IF NOT EXISTS {name} {columns}")
        migration.from_format_1(connection)
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
