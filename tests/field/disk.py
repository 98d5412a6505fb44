"""A disk that fails, as SQLite reports it."""

from contextlib import contextmanager
from unittest.mock import patch

from edgecast.store import database, durable


@contextmanager
def failing_disk(rig, kind):
    """Connections to the file, the open one included, find it "full" or "read-only"."""

    def spoil(connection):
        if kind == "full":  # even the next commit needs a page, as it does in the log
            connection.executescript(
                "CREATE TEMP TABLE filler (x);"
                "PRAGMA temp.max_page_count = 3;"
                "CREATE TEMP TRIGGER grow AFTER INSERT ON main.loads"
                " BEGIN INSERT INTO filler VALUES (zeroblob(99999)); END;"
            )
        else:
            connection.execute("PRAGMA query_only = 1")
        return connection

    def connect(path, real=database.connect):
        return spoil(real(path)) if path else real(path)

    stored = rig.service._database
    with patch.object(durable, "connect", connect), patch.object(database, "connect", connect):
        with stored.lock:
            if not stored.problem:
                spoil(stored._connection)
        yield


def overwrite(path, start, n_bytes):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(b"\xa5" * n_bytes)
