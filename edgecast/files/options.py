"""What a user can say about a file where the file itself does not."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

STAMPS = ("start", "end")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = ("point", "comma")
ENERGIES = ("counter", "interval")
WEATHER_UNITS = ("metric", "us")
DSTS = ("filled",)


@dataclass(frozen=True)
class FileOptions:
    timezone: str | None = None  # of the times that have no offset
    time_column: str | None = None
    load_column: str | Sequence[str] | None = None  # several are summed
    unit: str | None = None  # of the load column
    stamp: str | None = None  # the edge of its interval that a time marks
    date_order: str | None = None
    decimal: str | None = None
    energy: str | None = None  # what a load column in a unit of energy holds
    weather_units: str | None = None  # of the weather columns that name none
    dst: str | None = None  # how the file treats the days on which the clocks change
    where: Sequence[str] = ()  # COLUMN=VALUE, for the rows to keep
    observed: Sequence[Path] = ()  # files of measured weather

    @property
    def load_columns(self) -> Sequence[str]:
        given = self.load_column or ()
        return [given] if isinstance(given, str) else given

    def for_other_files(self) -> "FileOptions":
        """A command's options describe its history file; only these hold for the others too."""
        return FileOptions(timezone=self.timezone, date_order=self.date_order)


NO_OPTIONS = FileOptions()
