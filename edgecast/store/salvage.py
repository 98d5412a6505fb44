"""Getting what can be read out of a damaged database. The damaged file is only ever renamed."""

import shutil
import sqlite3
import tempfile
from collections import deque
from contextlib import closing, suppress
from pathlib import Path

from edgecast.store import first_page
from edgecast.store.copies import next_numbered
from edgecast.store.database import TABLES, connect, upgrade

_MAX_QUERIES = 50_000  # for each table; reached only when its root page is lost
_SUFFIXES = "", "-wal"


def replace_with_salvage(path: Path) -> Path:
    """Put a sound database in the place of a damaged one, and tell where that one went."""
    kept = next_numbered(path, "damaged")
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        copy, sound = Path(scratch, "copy"), Path(scratch, "sound")
        for suffix in _SUFFIXES:
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
        connect(sound).close()
        with closing(_open_copy(copy, sound)) as source, closing(connect(sound)) as target, target:
            for table in TABLES.keys() - {"snapshots"}:
                _copy_table(source, target, table)
            target.commit()
            upgrade(target)  # the damaged one may have been of an earlier format
        for suffix in _SUFFIXES:
            with suppress(FileNotFoundError):
                Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
        Path(f"{path}-shm").unlink(missing_ok=True)  # an index of the log, with no data of its own
        sound.rename(path)
    return kept


def _open_copy(copy: Path, empty: Path) -> sqlite3.Connection:
    source = sqlite3.connect(copy)
    try:
        source.execute("SELECT * FROM sqlite_schema").fetchall()
    except (sqlite3.DatabaseError, UnicodeError):
        source.close()
        source = first_page.open_with_lent(copy, empty)
    source.text_factory = lambda raw: raw.decode(errors="replace")
    return source


def _copy_table(source: sqlite3.Connection, target: sqlite3.Connection, table: str) -> None:
    """Read by ranges of the key, halving each range that fails, to get close to the damage."""
    columns = target.execute(f"PRAGMA table_info({table})").fetchall()
    kinds = first_page.kinds_of(target, table)
    insert = f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(columns))})"
    key = "rowid" if table == "prices" else columns[0][1]  # format 1 gave it another name
    query = f"SELECT * FROM {table} WHERE {key} >= ? AND {key} < ?"
    ranges = deque([(0, 1 << 33)])
    for _ in range(_MAX_QUERIES):
        if not ranges:
            return
        low, high = ranges.popleft()
        try:
            rows = source.execute(query, (low, high))
            target.executemany(insert, (row for row in rows if list(map(type, row)) == kinds))
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_FULL:
                raise
            if "no such table" in str(error):
                return
            if table != "misdated" and high - low > 1:  # that one has no key to search by
                ranges += (low, (low + high) // 2), ((low + high) // 2, high)
