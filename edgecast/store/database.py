"""The database file: its format, and all access to it."""

import sqlite3
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from edgecast.errors import InputError

FILE_NAME = "edgecast.sqlite"
FORMAT_VERSION = 1

_SCHEMA = """
CREATE TABLE loads (
    meter TEXT, hour INTEGER, load_kw REAL NOT NULL, estimated INTEGER NOT NULL,
    PRIMARY KEY (meter, hour)
) WITHOUT ROWID;
CREATE TABLE observations (
    hour INTEGER, variable TEXT, mean REAL NOT NULL, n_samples INTEGER NOT NULL,
    PRIMARY KEY (hour, variable)
) WITHOUT ROWID;
CREATE TABLE weather_runs (
    issued INTEGER PRIMARY KEY, first_hour INTEGER NOT NULL,
    variables TEXT NOT NULL, series BLOB NOT NULL
);
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL
);
CREATE TABLE notes (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE snapshots (meter TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, state BLOB NOT NULL);
"""

Change = tuple[str, Iterable[Sequence[Any]]]  # a statement, and the rows to run it with


class Database:
    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.path = folder / FILE_NAME
        if not create and not self.path.exists():
            raise InputError(f"nothing is stored yet: {self.path} does not exist")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._connection = _connect(self.path)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"cannot open {self.path}: {error}") from error

    def read(self, query: str, *arguments: object) -> list[Any]:
        return self._connection.execute(query, arguments).fetchall()

    def write(self, *changes: Change, if_changed: Change | None = None) -> list[int]:
        """Make all of the changes or none, and tell how many rows each one changed."""
        with self._connection as connection:
            counts = [connection.executemany(*change).rowcount for change in changes]
            if if_changed and any(counts):
                connection.executemany(*if_changed)
        return counts

    def close(self) -> None:
        self._connection.close()


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(
        path, timeout=10, isolation_level="IMMEDIATE", check_same_thread=False
    )
    try:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {version}, from a newer edgecast; this one reads up to "
                f"format {FORMAT_VERSION}. Upgrade edgecast. The file was not changed"
            )
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute(
            "PRAGMA synchronous = FULL"
        )  # few commits, and each survives a power cut
        if version == 0:
            connection.executescript(f"BEGIN; {_SCHEMA} PRAGMA user_version = 1; COMMIT;")
    except BaseException:
        connection.close()
        raise
    return connection
