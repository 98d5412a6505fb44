"""A high and a low for each local day, made hourly as by Kawashima et al. 1995."""

import math
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from edgecast.calendar import find_zone
from edgecast.errors import InputError
from edgecast.feeds.payload import Object, as_number, as_rows, dig, show
from edgecast.feeds.weather.signal import Signal
from edgecast.forecast.published.kawashima.weather import humidity_ahead, temperature_at
from edgecast.series import HOUR, WEATHER_RANGES, Floats, Integers

MAX_DAYS = 400


def matches(document: object) -> bool:
    return dig(document, "days") is not None and dig(document, "hours") is None


def read(document: object, timezone: str, received: int, humidity: Floats | None) -> list[Signal]:
    rows, zone = as_rows(dig(document, "days"), "'days'"), find_zone(timezone)
    if len(rows) > MAX_DAYS:
        raise InputError(f"'days' has {len(rows)} items, more than the limit of {MAX_DAYS}")
    days = [_hours(*day, zone) for day in map(_day, rows) if not math.isnan(day[1] + day[2])]
    if not days:
        raise InputError("no item of 'days' has both a 'high' and a 'low'")
    ends = np.concatenate([ends for ends, _ in days])
    signals = [Signal("temperature", ends, np.concatenate([means for _, means in days]), HOUR)]
    if humidity is not None and len(humidity):
        hours_ahead = (ends - 1) // HOUR - received // HOUR
        signals.append(Signal("humidity", ends, humidity_ahead(humidity)[hours_ahead % 24], HOUR))
    return signals


def _day(row: Object) -> tuple[date, float, float]:
    day = _date(row.get("date"))
    high, low = as_number(row.get("high"), "'high'"), as_number(row.get("low"), "'low'")
    coldest, hottest = WEATHER_RANGES["temperature"]
    for value in high, low:
        if value < coldest or value > hottest:
            raise InputError(f"{day} has {value:g}, outside {coldest:g} to {hottest:g}; send °C")
    if high < low:
        raise InputError(f"{day} has a 'high' of {high:g}, below its 'low' of {low:g}")
    return day, high, low


def _date(value: object) -> date:
    try:
        if (
            isinstance(value, str)
            and 1970 <= (day := date.fromisoformat(value.strip())).year < 2100
        ):
            return day
    except ValueError:
        pass
    raise InputError(f"'date' must be a day from 1970 to 2099 like 2026-01-05, not {show(value)}")


def _hours(day: date, high: float, low: float, zone: ZoneInfo) -> tuple[Integers, Floats]:
    """The end and the mean temperature of each hour of the day."""
    start, stop = (
        int(datetime.combine(day + timedelta(n), time(), zone).timestamp()) for n in (0, 1)
    )
    ends = np.arange(start + HOUR, stop + 1, HOUR, dtype=np.int64)
    # The sun keeps to standard time, which is the earlier of January's and July's.
    offset = min(
        datetime(day.year, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)
    )
    middles = (ends + offset.total_seconds()) / HOUR - 0.5
    return ends, temperature_at(middles, high, low)
