"""Copying the database to one file, whether or not the service is writing to it."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from edgecast.errors import InputError
from edgecast.store import copies
from edgecast.store.database import FILE_NAME, is_damage


def back_up(folder: Path, file: Path) -> copies.Contents:
    """`file` changes only once the copy is whole and checked. The database is only read."""
    database, target = (Path(os.path.realpath(path)) for path in (folder / FILE_NAME, file))
    if not database.exists() or database.stat().st_size == 0:
        raise InputError(f"nothing is stored yet in {database}")
    _check_target(target, database)
    try:
        with TemporaryDirectory(prefix=copies.SCRATCH_PREFIX, dir=target.parent) as scratch:
            copy = Path(scratch, "copy")
            _copy(database, copy)
            contents = copies.seal(copy, database)
            copies.put_in_place(copy, target)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}") from error
    except sqlite3.Error as error:
        problem = "is damaged" if is_damage(error) else f"could not be copied to {file}"
        raise InputError(f"{database} {problem}: {error}") from error
    return contents


def _check_target(target: Path, database: Path) -> None:
    """A slip of the hand must cost no file, so only an earlier backup is replaced."""
    if target in (copies.beside(database, ending) for ending in ("", *copies.SIDE_FILES)):
        raise InputError(f"{target} is part of the database itself; name another file to write")
    if target.is_dir():
        raise InputError(f"{target} is a folder; name a file in it")
    is_spare = not target.exists() or (
        target.is_file() and (target.stat().st_size == 0 or copies.is_backup(target))
    )
    if not is_spare or any(copies.beside(target, log).exists() for log in copies.LOGS):
        raise InputError(f"{target} exists and is not a backup; name another file to write")


def _copy(database: Path, copy: Path) -> None:
    """In one step, which sees one commit and holds up no writer."""
    # Reading takes a side file. On a card gone read-only, a database with no log does without.
    is_frozen = not (
        os.access(database.parent, os.W_OK) or copies.beside(database, "-wal").exists()
    )
    uri = f"{database.as_uri()}?{'immutable=1' if is_frozen else 'mode=ro'}"
    with (
        closing(sqlite3.connect(uri, uri=True, timeout=60)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        target.execute("PRAGMA locking_mode = EXCLUSIVE")
        source.backup(target)
