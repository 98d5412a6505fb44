"""Prices that follow the local clock: grid tariffs, and fixed time-of-use contracts."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Literal

import numpy as np

from edgecast.calendar import SATURDAY, Calendar
from edgecast.checks import between
from edgecast.errors import InputError
from edgecast.series import HOUR, Floats, to_datetime

Price = Annotated[float, between(-1e6, 1e6)]


@dataclass(frozen=True)
class Period:
    price: Price  # per kWh
    hours: str = "0-24"  # local; 22-6 runs over midnight
    days: Literal["all", "workdays", "weekends"] = "all"  # public holidays are weekends
    months: tuple[Annotated[int, between(1, 12)], ...] = tuple(range(1, 13))

    def __post_init__(self) -> None:
        self.hours_of_day()

    def hours_of_day(self) -> list[int]:
        found = re.fullmatch(r"(\d\d?)(?::00)? *- *(\d\d?)(?::00)?", self.hours)
        start, end = map(int, found.groups()) if found else (0, 0)
        if start == end or start > 23 or end > 24:
            raise InputError(f"hours must be whole, from and to, such as 17-21; not {self.hours!r}")
        return [hour % 24 for hour in range(start, end if end > start else end + 24)]


Tariff = tuple[Period, ...]


def tariff_prices(tariff: Tariff, calendar: Calendar, hours: range) -> Floats:
    """The price of the first period that holds each hour, or NaN."""
    prices = np.full(len(hours), np.nan)
    if tariff:
        local = calendar.hours(hours.start, len(hours))
        month = [to_datetime((hour - 1) * HOUR).astimezone(calendar.zone).month for hour in hours]
        is_weekend = local.weekday >= SATURDAY
        for period in reversed(tariff):
            holds = np.isin(local.of_day, period.hours_of_day()) & np.isin(month, period.months)
            if period.days != "all":
                holds &= is_weekend == (period.days == "weekends")
            prices[holds] = period.price
    return prices


def month_hours_left(now: datetime) -> float:
    """From the start of this hour until the peak charge starts afresh. `now` is local."""
    next_month = (now.replace(day=28) + timedelta(days=4)).replace(day=1, hour=0, minute=0)
    return next_month.timestamp() // HOUR - now.timestamp() // HOUR or 1


def check_complete(tariff: Tariff) -> None:
    for month in range(1, 13):
        for days in "workdays", "weekends":
            periods = [p for p in tariff if month in p.months and p.days in ("all", days)]
            if left := set(range(24)).difference(*(period.hours_of_day() for period in periods)):
                raise InputError(
                    f"no price for {min(left)}:00 on {days} in month {month}; "
                    "end the list with a period that has only a price"
                )
