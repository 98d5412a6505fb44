"""Copying the database to one file, whether or not the service is writing to it."""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from edgecast.errors import InputError
from edgecast.store import copies
from edgecast.store.database import FILE_NAME, FORMAT_VERSION, is_damage
from edgecast.store.read_only import ReadOnlyDatabase

_ROOM = 4  # times the database: its copy, the two that a restore makes, and the conversion's log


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


def back_up_before_upgrade(folder: Path) -> Path | None:
    """Copy a database that this release would convert to a new file beside it, and tell which."""
    database = folder / FILE_NAME
    if not database.exists() or not 0 < _format(folder) < FORMAT_VERSION:
        return None
    scratch = folder / f"{copies.SCRATCH_PREFIX}upgrade"
    shutil.rmtree(scratch, ignore_errors=True)  # of a try that was cut short
    needed = _ROOM * sum(
        part.stat().st_size for part in (database, copies.beside(database, "-wal")) if part.exists()
    )
    if shutil.disk_usage(folder).free < needed:
        raise InputError(
            f"{folder} needs {-(-needed // 10**6)} MB free, to copy the database and to put it back"
        )
    copy = copies.next_numbered(database, "before-upgrade")
    scratch.mkdir()
    try:
        back_up(folder, scratch / "copy")
        with suppress(PermissionError):  # as on FAT, which has no owners
            shutil.copymode(database, scratch / "copy")
            os.chown(scratch / "copy", database.stat().st_uid, database.stat().st_gid)
        copies.put_in_place(scratch / "copy", copy)
    finally:
        shutil.rmtree(scratch)
    return copy


def _format(folder: Path) -> int:
    """It is 0 for a file that is empty, or so damaged that the service will set it aside whole."""
    try:
        with closing(ReadOnlyDatabase(folder)) as database:
            return int(database.read("PRAGMA user_version")[0][0])
    except InputError as error:
        if isinstance(error.__cause__, sqlite3.Error) and is_damage(error.__cause__):
            return 0
        raise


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
