"""The service's database, which outlasts damage and a full or read-only disk."""

import logging
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from edgecast.errors import InputError
from edgecast.store import migration, state
from edgecast.store.database import SMALL_CACHE, Database, connect, is_damage
from edgecast.store.lock import lock_folder
from edgecast.store.salvage import replace_with_salvage

MEMORY_DAYS = 90  # of history, while the disk fails
MEMORY_RUNS = 2000
_COPIED = {  # and how many of the newest values of their key
    "loads": ("hour", MEMORY_DAYS * 24),
    "observations": ("hour", MEMORY_DAYS * 24),
    "weather_runs": ("issued", MEMORY_RUNS),
    "prices": ("rowid", -1),
    "exclusions": ("first_hour", -1),
    "outbox": ("id", -1),
    "notes": ("id", -1),
    "readings": ("time", -1),
    "journal": ("quarter", 2 * 96),
}

log = logging.getLogger(__name__)


class DurableDatabase(Database):
    """A damaged file is salvaged. While the disk fails, recent history is kept in memory."""

    def __init__(self, folder: Path) -> None:
        self.problem: str | None = None  # why it is in memory
        self.damaged: Path | None = None  # where a damaged file was set aside
        self._folder_lock = lock_folder(folder)
        self._can_salvage = True
        try:
            super().__init__(folder)
        except BaseException:
            os.close(self._folder_lock)
            raise

    def close(self) -> None:
        self.recover()
        super().close()
        os.close(self._folder_lock)

    def check(self) -> None:
        """Look for damage where no query goes. It takes seconds, and holds nobody up."""
        if self.problem:
            return
        try:
            with closing(sqlite3.connect(self.path)) as connection:
                connection.execute(SMALL_CACHE)
                is_sound = connection.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
        except sqlite3.Error as error:
            is_sound = not is_damage(error)
        with self.lock:
            self._can_salvage = True
            if not is_sound and not self.problem:
                self._salvage_or_leave_disk("its check failed")

    def recover(self) -> None:
        """Go back to the disk, if it works again."""
        with self.lock:
            if self.problem is None:
                return
            try:
                disk = self._written_back()
            except (OSError, sqlite3.Error, InputError) as error:
                if is_damage(error):
                    with suppress(OSError, sqlite3.Error):
                        self.damaged = replace_with_salvage(self.path)
                return
            self._connection.close()
            self._connection, self.problem = disk, None

    def _written_back(self) -> sqlite3.Connection:
        disk = connect(self.path)
        try:
            with disk:
                if self._newest("readings"):
                    disk.execute("DELETE FROM readings")
                for table, (key, _) in _COPIED.items():
                    # Rows that were copied, and are now past the end, have been taken back since.
                    span = self._newest(table), self._copied_until.get(table, 0)
                    disk.execute(f"DELETE FROM {table} WHERE {key} > ? AND {key} <= ?", span)
                    _copy(self._connection, disk, table)
                disk.execute("DELETE FROM snapshots")
                # Models may have seen only part of the past.
                disk.executemany(*state.next_revision())
        except BaseException:
            disk.close()
            raise
        return disk

    def _fail(self, error: OSError | sqlite3.Error) -> None:
        is_our_mistake = isinstance(error, sqlite3.ProgrammingError | sqlite3.IntegrityError)
        if self.problem or is_our_mistake:
            raise error
        if is_damage(error):
            self._salvage_or_leave_disk(str(error))
        else:
            self._leave_disk(str(error))

    def _salvage_or_leave_disk(self, reason: str) -> None:
        if not self._can_salvage:  # once a day at most, or a dying card would fill with copies
            self._leave_disk(reason)
            return
        self._can_salvage = False
        self._disconnect()
        try:
            self.damaged = replace_with_salvage(self.path)
            log.error("%s was damaged (%s). It is kept as %s", self.path, reason, self.damaged.name)
            self._connection = connect(self.path)
            with self._connection:
                self._connection.executemany(*state.next_revision())
        except (OSError, sqlite3.Error) as error:
            self._leave_disk(f"{reason}, and salvage failed: {error}")

    def _leave_disk(self, reason: str) -> None:
        self._disconnect()
        self._copied_until: dict[str, int] = {}
        self._connection, self.problem = connect(None), f"{self.path}: {reason}"
        # Reading in WAL mode takes a write. "immutable" does without, but misses the log.
        for option in "mode=ro", "immutable=1":
            uri = f"{self.path.absolute().as_uri()}?{option}"
            with (
                suppress(sqlite3.Error),
                closing(sqlite3.connect(uri, uri=True)) as disk,
                self._connection,
            ):
                stored = {name for (name,) in disk.execute("SELECT name FROM sqlite_schema")}
                for table in stored & _COPIED.keys():  # it may be of an earlier format
                    _copy(disk, self._connection, table, _COPIED[table][1])
                migration.from_format_1(self._connection)
                self._copied_until = {table: self._newest(table) for table in _COPIED}
                return

    def _newest(self, table: str) -> int:
        query = f"SELECT max({_COPIED[table][0]}) FROM {table}"
        return self._connection.execute(query).fetchone()[0] or 0

    def _disconnect(self) -> None:
        with suppress(AttributeError, sqlite3.Error):
            self._connection.close()


def _copy(
    source: sqlite3.Connection, target: sqlite3.Connection, table: str, n_newest: int = -1
) -> None:
    key = _COPIED[table][0]
    newest = f"SELECT DISTINCT {key} FROM {table} ORDER BY {key} DESC LIMIT ?"
    rows = source.execute(f"SELECT * FROM {table} WHERE {key} IN ({newest})", (n_newest,))
    marks = ",".join("?" * len(rows.description))
    target.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)
