"""What a user can say about a file where the file itself does not."""

from dataclasses import dataclass

STAMPS = ("start", "end")
DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMALS = ("point", "comma")
ENERGIES = ("counter", "interval")
WEATHER_UNITS = ("metric", "us")


@dataclass(frozen=True)
class FileOptions:
    timezone: str | None = None  # of the times that have no offset
    time_column: str | None = None
    load_column: str | None = None
    unit: str | None = None  # of the load column
    stamp: str | None = None  # the edge of its interval that a time marks
    date_order: str | None = None
    decimal: str | None = None
    energy: str | None = None  # what a load column in a unit of energy holds
    weather_units: str | None = None  # of the weather columns that name none

    def for_other_files(self) -> "FileOptions":
        """A command's options describe its history file; only these hold for the others too."""
        return FileOptions(timezone=self.timezone, date_order=self.date_order)


NO_OPTIONS = FileOptions()
