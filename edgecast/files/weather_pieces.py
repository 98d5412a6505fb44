"""Cutting a long file of weather runs into tables of whole runs, so that it needs little memory.

Only a file in the clean form can be cut, as the form of any other is judged from all its rows.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edgecast.files.limits import MAX_BYTES
from edgecast.files.table.cells import Column, Table
from edgecast.series import WEATHER_VARIABLES

PIECE_BYTES = 1 << 20

_HEADER = re.compile(rf"issued,time(,({'|'.join(WEATHER_VARIABLES)})){{1,9}}\n")
_TIMES = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ,\d{4}-\d\d-\d\dT\d\d:00:00Z"
_STAMP_LENGTH = len("2026-01-05T06:00:00Z")


class NotCleanError(Exception):
    """The file has to be read whole."""


def pieces(path: Path) -> Iterator[Table]:
    if not (path.is_file() and 8 * PIECE_BYTES < path.stat().st_size <= MAX_BYTES):
        raise NotCleanError
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        if not _HEADER.fullmatch(header := file.readline(200)):
            raise NotCleanError
        names, rest, line = header.strip().split(","), "", 2
        rows = re.compile(rf"(?:{_TIMES}(?:,[-+.e\d]{{0,30}}+){{{len(names) - 2}}}\n)++", re.ASCII)
        while text := rest + (more := file.read(PIECE_BYTES)):
            end = _start_of_last_run(text) if more else len(text)
            text, rest = text[:end], text[end:]
            if len(rest) > PIECE_BYTES or (text and not rows.fullmatch(text)):
                raise NotCleanError
            if text:
                yield (table := _table(path, names, text, line))
                line += len(table)


def _start_of_last_run(text: str) -> int:
    last_line = text.rfind("\n", 0, -_STAMP_LENGTH) + 1
    return ("\n" + text).find("\n" + text[last_line : last_line + _STAMP_LENGTH])


def _table(path: Path, names: list[str], text: str, first_line: int) -> Table:
    cells = text[:-1].replace("\n", ",").split(",")
    rows = np.arange(len(cells) // len(names), dtype=np.int32)
    columns = [
        Column(name, [], rows).with_texts(cells[place :: len(names)])
        for place, name in enumerate(names)
    ]
    return Table(path, ",", columns, first_line + rows.astype(np.int64))
