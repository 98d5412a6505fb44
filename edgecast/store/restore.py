"""Putting a backup in the place of the database, which is kept beside it."""

import os
import pwd
import shutil
import sqlite3
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from edgecast.errors import InputError
from edgecast.store import copies
from edgecast.store.copies import beside
from edgecast.store.database import FILE_NAME, is_damage
from edgecast.store.lock import lock_folder

_SERVICE_USER = "edgecast"
_PARTS = *copies.LOGS, ""  # the file itself comes last, so that it is never seen without its log


def restore(folder: Path, file: Path) -> tuple[copies.Contents, Path | None]:
    """Tell what was restored, and where the database that it replaces is kept.

    Wherever this is cut short, the folder has all of the old database or all of the new one.
    """
    database = folder / FILE_NAME
    if not file.is_file():
        raise InputError(f"{file} {'is not a file' if file.exists() else 'does not exist'}")
    if database.exists() and file.samefile(database):
        raise InputError(f"{file} is the database itself; name a backup")
    is_new_folder = not folder.exists()
    with ExitStack() as stack:
        stack.callback(os.close, lock_folder(folder))
        if is_new_folder:
            _give_to_service(folder)
        for abandoned in folder.glob(f"{copies.SCRATCH_PREFIX}restore-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        prefix = f"{copies.SCRATCH_PREFIX}restore-"
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix=prefix, dir=folder)))

        new = scratch / "new"
        _copy_with_logs(file.resolve(), new, like=database)
        contents = copies.seal(new, file)
        kept = _keep(database, scratch / "old")
        _fold_log(database)
        for ending in copies.SIDE_FILES:  # SQLite would apply them to the new file
            beside(database, ending).unlink(missing_ok=True)
        copies.sync(folder)
        copies.put_in_place(new, database)
    return contents, kept


def _give_to_service(folder: Path) -> None:
    if os.geteuid() == 0:
        with suppress(KeyError):
            user = pwd.getpwnam(_SERVICE_USER)
            os.chown(folder, user.pw_uid, user.pw_gid)


def _copy_with_logs(source: Path, target: Path, like: Path) -> None:
    """Root's copies go to the owner of the folder of `like`, or if that is root, of `like`."""
    owner = like.parent.stat()
    if owner.st_uid == 0 and like.exists():
        owner = like.stat()
    for ending in _PARTS:
        if beside(source, ending).exists():
            copy = shutil.copyfile(beside(source, ending), beside(target, ending))
            with suppress(PermissionError):  # as on FAT, which has no owners
                copy.chmod(0o640)
                os.chown(copy, owner.st_uid, owner.st_gid)


def _keep(database: Path, copy: Path) -> Path | None:
    """Byte for byte, before SQLite has seen it: it discards the log of a file it cannot read."""
    parts = [ending for ending in _PARTS if beside(database, ending).exists()]
    if not any(beside(database, ending).stat().st_size for ending in parts):
        return None
    kept = copies.next_numbered(database, "replaced", _PARTS)
    _copy_with_logs(database, copy, like=database)
    for ending in parts:
        copies.put_in_place(beside(copy, ending), beside(kept, ending))
    return kept


def _fold_log(database: Path) -> None:
    """Leave all of it in the one file, so that one rename replaces all of it."""
    if not database.exists():
        return
    try:
        with closing(sqlite3.connect(database)) as connection:
            connection.execute("PRAGMA journal_mode = DELETE")
    except UnicodeError:  # SQLite's complaint quotes the damage
        pass
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            raise InputError(f"another program has {database} open; close it first") from error
        if not is_damage(error) and error.sqlite_errorcode != sqlite3.SQLITE_ERROR:  # a bad header
            raise InputError(f"cannot replace {database}: {error}") from error
