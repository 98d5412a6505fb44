"""Copies of the database: checking one, and putting it in place so that no power cut halves it."""

import os
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from itertools import count
from pathlib import Path

from edgecast.errors import InputError
from edgecast.store.database import FORMAT_VERSION, SINCE_FORMAT, TABLES, is_damage

LOGS = "-wal", "-journal"  # endings of the files beside a database that hold part of it
SIDE_FILES = *LOGS, "-shm"
SCRATCH_PREFIX = ".edgecast-partial-"
_MAGIC = b"SQLite format 3\0"
_TELLTALE_TABLES = {"loads", "observations", "weather_runs", "notes"}

Contents = list[tuple[str, int, int]]  # each history's id, its number of hours and its last hour


def beside(path: Path, ending: str) -> Path:
    return path.with_name(path.name + ending)


def next_numbered(path: Path, word: str, endings: Sequence[str] = ("",)) -> Path:
    """The first of <path>.<word>-1, -2 and so on that does not exist with any of the endings."""
    names = (beside(path, f".{word}-{n}") for n in count(1))
    return next(name for name in names if not any(beside(name, e).exists() for e in endings))


def is_backup(path: Path) -> bool:
    """By its header alone: a database that has a format number and is complete without a log."""
    header = _header(path)
    return header.startswith(_MAGIC) and header[18:20] == b"\1\1" and any(header[60:64])


def seal(copy: Path, name: Path) -> Contents:
    """Make a private copy of `name` one self-contained file, and check every page of it."""
    if not _header(copy).startswith(_MAGIC):
        raise InputError(f"{name} is not an edgecast database, or its beginning is damaged")
    try:
        with closing(sqlite3.connect(copy)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # needs no shared memory
            connection.execute("PRAGMA journal_mode = DELETE")
            _check(connection, name)
            query = "SELECT meter, count(*), max(hour) FROM loads GROUP BY meter"
            return connection.execute(query).fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        is_file_at_fault = is_damage(error) or isinstance(error, UnicodeError)
        verdict = "is damaged" if is_file_at_fault else "could not be checked"
        raise InputError(f"{name} {verdict}: {error}") from error


def put_in_place(source: Path, target: Path) -> None:
    """After a power cut, `target` is either what it was or all of `source`."""
    sync(source)
    source.replace(target)
    sync(target.parent)


def sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def _check(connection: sqlite3.Connection, name: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    tables = {table for (table,) in connection.execute("SELECT name FROM sqlite_schema")}
    if version < 1 or not tables >= _TELLTALE_TABLES:
        raise InputError(f"{name} is not an edgecast database")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format {version}, from a newer edgecast; this one reads up to "
            f"format {FORMAT_VERSION}. Upgrade edgecast"
        )
    if missing := {one for one in TABLES if SINCE_FORMAT.get(one, 1) <= version} - tables:
        raise InputError(f"{name} is damaged: it has no table {min(missing)}")
    (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise InputError(f"{name} is damaged: {verdict.splitlines()[-1]}")
