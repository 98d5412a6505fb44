"""Local time and public holidays: the only use that forecasts and plans have for a time zone."""

import zoneinfo
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property, lru_cache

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
        first_day, skipped = divmod(first_hour, 24)
        days = range(first_day, (first_hour + n_hours - 1) // 24 + 1)
        local = np.concatenate([_local_day(self.zone, self.country, day) for day in days], axis=1)
        of_day, weekday, is_holiday = local[:, skipped : skipped + n_hours]
        return Hours(number, of_day, weekday, is_holiday > 0)


@lru_cache(maxsize=32)  # a live hour asks for the same days as the hour before it
def _local_day(zone: zoneinfo.ZoneInfo, country: str | None, day: int) -> Integers:
    """The rows of Hours after `number`, for the 24 hours from number 24 * day on."""
    rows = []
    for number in range(24 * day, 24 * day + 24):
        start = datetime.fromtimestamp((number - 1) * HOUR, zone)
        is_off = country is not None and start.date() in _public_holidays(country, start.year)
        weekday = start.weekday()
        rows.append((start.hour, SUNDAY if is_off else weekday, is_off and weekday < SATURDAY))
    return np.array(rows, dtype=np.int64).T.copy()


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
