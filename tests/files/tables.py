"""Clock times in Berlin, to build small tables from."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
JANUARY, SPRING, AUTUMN = "2025-01-20", "2025-03-30", "2025-10-26"
MIDNIGHT = "01-19T23"  # in UTC, of the day in January
VALUES = [3 + 7 * n % 11 for n in range(200)]  # they neither rise nor repeat the one before


def clocks(count, minutes=60, first=0, day=JANUARY):
    """So many times a step apart, the first of them some steps after the day's midnight."""
    start = datetime.fromisoformat(day).replace(tzinfo=BERLIN).astimezone(UTC)
    steps = range(first, first + count)
    return [(start + timedelta(minutes=minutes * n)).astimezone(BERLIN) for n in steps]


def rows(form, count, minutes=60, first=0, day=JANUARY):
    """In the form, `a` and `b` are an interval's start and end, and `v` is its value."""
    times = clocks(count + 1, minutes, first, day)
    return [
        form.format(a=a, b=b, last=b - timedelta(minutes=1), utc=a.astimezone(UTC), v=v)
        for a, b, v in zip(times, times[1:], VALUES, strict=False)
    ]
