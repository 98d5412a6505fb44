"""The lock on a state folder, held by the service and by commands that cannot run beside it."""

import fcntl
import os
from pathlib import Path

from edgecast.errors import InputError


def lock_folder(folder: Path) -> int:
    """A handle that holds the lock until it is closed. It works on a read-only disk too."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"cannot use the state folder {folder}: {error.strerror}") from error
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(handle)
        raise InputError(
            f"another edgecast is already running on {folder}. Stop it first; "
            "for the service, that is `sudo systemctl stop edgecast`"
        ) from None
    return handle
