"""Reading a database that has lost its first page, which tells where each table begins."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from edgecast.store.database import SINCE_FORMAT

_PAGE_BYTES = 4096
_BRANCH, _LEAF = 2, 10  # the first byte of a page, in an index or a table WITHOUT ROWID


def open_with_lent(copy: Path, empty: Path) -> sqlite3.Connection:
    """Lend a private copy the first page of an empty database, whose tables start alike."""
    first_page = bytearray(empty.read_bytes()[:_PAGE_BYTES])
    first_page[28:32] = bytes(4)  # the number of pages: zero has it taken from the file's size
    with copy.open("r+b") as file:
        file.write(first_page)
        # An earlier format has fewer tables, and none may begin past the end.
        file.truncate(max(copy.stat().st_size, empty.stat().st_size))
    source, roots = sqlite3.connect(copy, isolation_level=None), _roots(copy)
    for table in SINCE_FORMAT:  # a migration has put these wherever there was room
        with suppress(sqlite3.DatabaseError, UnicodeError):
            counts = {root: _count_rows(source, table, root) for root in roots}
            if any(counts.values()):
                _move(source, table, max(counts, key=counts.__getitem__))
    return source


def kinds_of(connection: sqlite3.Connection, table: str) -> list[type]:
    """The types in a sound row."""
    columns = connection.execute(f"PRAGMA table_info({table})")
    return [{"INTEGER": int, "REAL": float, "TEXT": str, "BLOB": bytes}[c[2]] for c in columns]


def _roots(file: Path) -> list[int]:
    """The pages that no other leads to. See "B-tree Pages" in SQLite's file format."""
    pages, children = set(), set()
    with file.open("rb") as stream:
        for number, page in enumerate(iter(lambda: stream.read(_PAGE_BYTES), b""), 1):
            if page[0] in (_BRANCH, _LEAF):
                pages.add(number)
            if page[0] == _BRANCH:
                pointers = range(12, 12 + 2 * int.from_bytes(page[3:5]), 2)
                places = 8, *(int.from_bytes(page[at : at + 2]) for at in pointers)
                children |= {int.from_bytes(page[at : at + 4]) for at in places}
    return sorted(pages - children)


def _count_rows(source: sqlite3.Connection, table: str, root: int) -> int:
    """If the table began there. The rows of any other have other types."""
    _move(source, table, root)
    kinds, n_rows = kinds_of(source, table), 0
    with suppress(sqlite3.DatabaseError):
        for row in source.execute(f"SELECT * FROM {table}"):
            if list(map(type, row)) != kinds:
                break
            n_rows += 1
    return n_rows


def _move(source: sqlite3.Connection, table: str, root: int) -> None:
    source.execute("PRAGMA writable_schema = ON")
    source.execute("UPDATE sqlite_schema SET rootpage = ? WHERE name = ?", (root, table))
    source.execute("PRAGMA writable_schema = RESET")
