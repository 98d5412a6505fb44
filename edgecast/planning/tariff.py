"""Periods of the local clock: grid tariffs, fixed time-of-use contracts and blocked hours."""

import re
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Annotated, Literal

import numpy as np

from edgecast.calendar import Calendar
from edgecast.checks import between
from edgecast.errors import InputError
from edgecast.series import QUARTER, Floats

Price = Annotated[float, between(-1e6, 1e6)]
_A_DAY = 96  # quarter-hours
_TIME = r"(\d\d?)(?:[:.](00|15|30|45))?"


@dataclass(frozen=True, kw_only=True)
class Period:
    hours: str = "0-24"  # local; 22-6:30 runs over midnight
    days: Literal["all", "workdays", "weekends"] = "all"  # public holidays are weekends
    months: tuple[Annotated[int, between(1, 12)], ...] = tuple(range(1, 13))

    def __post_init__(self) -> None:
        if not self.quarters:
            raise InputError(
                "hours must be from and to, in whole quarter-hours, such as 17-21 or 6:30-22; "
                f"not {self.hours!r}"
            )

    @cached_property
    def quarters(self) -> frozenset[int]:
        """Of the day."""
        found = re.fullmatch(f"{_TIME} *- *{_TIME}", self.hours)
        numbers = [int(part or 0) for part in found.groups()] if found else [0] * 4
        start, end = 4 * numbers[0] + numbers[1] // 15, 4 * numbers[2] + numbers[3] // 15
        if start == end or start >= _A_DAY or end > _A_DAY:
            return frozenset()
        return frozenset(q % _A_DAY for q in range(start, end if end > start else end + _A_DAY))

    @property
    def value(self) -> float:
        return 1.0

    def holds_on(self, month: int, days: str) -> bool:
        return month in self.months and self.days in ("all", days)


@dataclass(frozen=True, kw_only=True)
class PricedPeriod(Period):
    price: Price  # per kWh

    @property
    def value(self) -> float:
        return self.price


Tariff = tuple[PricedPeriod, ...]


def by_quarter(periods: tuple[Period, ...], calendar: Calendar, quarters: range) -> Floats:
    """The value of the first period that holds each quarter-hour, or else 0."""
    if not periods:
        return np.zeros(len(quarters))
    first_day, skipped = divmod(quarters.start, _A_DAY)
    days = range(first_day, quarters[-1] // _A_DAY + 1)
    return np.concatenate([_day(periods, calendar, day) for day in days])[skipped:][: len(quarters)]


@lru_cache(maxsize=128)
def _day(periods: tuple[Period, ...], calendar: Calendar, day: int) -> Floats:
    prices = []
    for quarter in range(day * _A_DAY, (day + 1) * _A_DAY):
        start = datetime.fromtimestamp(quarter * QUARTER, calendar.zone)
        days = "workdays" if calendar.is_workday(start.date()) else "weekends"
        of_day = 4 * start.hour + start.minute // 15
        holding = (p for p in periods if of_day in p.quarters and p.holds_on(start.month, days))
        prices.append(next((period.value for period in holding), 0.0))
    return np.array(prices)


def check_complete(tariff: Tariff) -> None:
    for month in range(1, 13):
        for days in "workdays", "weekends":
            covered = (period.quarters for period in tariff if period.holds_on(month, days))
            if left := set(range(_A_DAY)).difference(*covered):
                raise InputError(
                    f"no price for {min(left) // 4}:{min(left) % 4 * 15:02} on {days} in month "
                    f"{month}; end the list with a period that has only a price"
                )
