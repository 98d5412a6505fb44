"""What a user can say about a file where the file itself does not."""

from dataclasses import dataclass

STAMPS = ("start", "end")
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class FileOptions:
    timezone: str | None = None  # of the times that have no offset
    time_column: str | None = None
    load_column: str | None = None
    unit: str | None = None  # of the load column
    stamp: str | None = None  # the edge of its interval that a time marks
    date_order: str | None = None


NO_OPTIONS = FileOptions()
