"""The sizes past which a file is refused. Below them, time and memory are linear."""

from pathlib import Path

from edgecast.errors import InputError

MAX_BYTES = 64 << 20  # of a file, and of a workbook once unpacked
MAX_LINE_BYTES = 64 << 10
MAX_ROWS = 2_000_000
MAX_COLUMNS = 500
MAX_CELLS = 20_000_000
MAX_TITLE_ROWS = 200
MAX_SERIES = 100  # in a sum
MAX_YEARS = 30
MAX_RUNS = 300_000
MAX_RUN_HOURS = 5_000_000  # of all the runs in a file, with their gaps
FIRST_YEAR, LAST_YEAR = 1970, 2099


def check_limit(path: Path, count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{path} is past the limit of {limit:,} {what}")
