"""Local time and public holidays: the only use that the forecaster has for a time zone."""

import zoneinfo
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property

import numpy as np

from edgecast.errors import InputError, suggest
from edgecast.series import HOUR, Booleans, Integers

SATURDAY, SUNDAY = 5, 6


@dataclass(frozen=True)
class Hours:
    """The calendar of a block, with `horizon` more hours before it and after it."""

    number: Integers
    of_day: Integers  # the local hour in which each starts
    weekday: Integers  # Monday is 0, and a public holiday counts as a Sunday
    is_holiday: Booleans  # a public holiday that would otherwise be a workday

    @cached_property
    def slots(self) -> tuple[Integers, Integers, Integers]:
        """Each hour's place in the day (24), in workday or weekend (48), and in the week (168)."""
        return (
            self.of_day,
            self.of_day + 24 * (self.weekday >= SATURDAY),
            self.of_day + 24 * self.weekday,
        )


class Calendar:
    def __init__(self, timezone: str, country: str | None) -> None:
        self.zone = find_zone(timezone)
        self.country = country.upper() if country else None
        if country:
            check_country(country)

    def hours(self, first_hour: int, n_hours: int) -> Hours:
        number = np.arange(first_hour, first_hour + n_hours, dtype=np.int64)
        starts = [
            datetime.fromtimestamp(start * HOUR, self.zone) for start in (number - 1).tolist()
        ]
        years = {starts[0].year, starts[-1].year} if self.country else set()
        days_off = {day for year in years for day in _public_holidays(self.country, year)}
        of_day = np.array([start.hour for start in starts], dtype=np.int64)
        weekday = np.array([start.weekday() for start in starts], dtype=np.int64)
        is_off = np.array([start.date() in days_off for start in starts])
        return Hours(
            number, of_day, np.where(is_off, SUNDAY, weekday), is_off & (weekday < SATURDAY)
        )


def find_zone(name: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
        raise InputError(f"unknown time zone {name!r}; {suggest(name, known)}") from None


def check_country(country: str) -> None:
    _public_holidays(country.upper(), 2000)


@cache
def _public_holidays(country: str, year: int) -> frozenset[date]:
    """`country` is an ISO 3166 code, with or without a subdivision: DK, DE-BY."""
    import holidays  # slow to import, and many runs need none

    code, _, subdivision = country.partition("-")
    try:
        if code.isalpha() and len(code) <= 3:
            return frozenset(holidays.country_holidays(code, subdivision or None, years=year))
    except NotImplementedError:
        pass
    raise InputError(f"unknown country {country!r}; expected an ISO code such as DK or DE-BY")
