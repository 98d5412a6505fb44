"""A look at a database that leaves it as it is, whatever its format."""

import sqlite3
import threading
from pathlib import Path

from edgecast.store import copies
from edgecast.store.database import FILE_NAME, Database


class ReadOnlyDatabase(Database):
    """It is not brought up to date, so only what all formats share may be asked of it."""

    def __init__(self, folder: Path) -> None:
        self.path, self.lock = folder / FILE_NAME, threading.RLock()
        try:
            # Without a log to read, "immutable" spares the side files that reading would make.
            option = "" if copies.beside(self.path, "-wal").exists() else "&immutable=1"
            uri = f"{self.path.absolute().as_uri()}?mode=ro{option}"
            self._connection = sqlite3.connect(uri, uri=True)
        except (OSError, sqlite3.Error) as error:
            self._fail(error)
