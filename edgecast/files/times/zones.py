"""Clock times to UTC, through both daylight-saving changes."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from edgecast.errors import InputError, suggest
from edgecast.files.words import names
from edgecast.series import HOUR, Booleans, Floats, Integers, to_datetime

DAY = 24 * HOUR

_CENTRAL_EUROPE = "Europe/Brussels"
_ABBREVIATIONS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET"), 2),
    "EEST": 3,
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?(?: ?\(?[A-Z]{3,5}\)?)?")


@dataclass(frozen=True)
class Readings:
    """The two times that a clock time can mean. They are equal except when the clocks change."""

    before: Integers  # by the offset before the change; the later one if the time was skipped
    after: Integers

    @property
    def skipped(self) -> Booleans:
        return self.before > self.after

    @property
    def repeated(self) -> Booleans:
        return self.before < self.after


def parse_offset(text: str) -> float | None:
    """Seconds east of UTC; NaN if the text leaves that to the zone; None if it is no offset."""
    text = re.sub(r"\[.*\]$", "", text.upper()).strip("() ").replace("\u2212", "-")
    if text in _ABBREVIATIONS:
        return _ABBREVIATIONS[text] * HOUR
    if found := _OFFSET.fullmatch(text):
        return int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3] or 0) * 60)
    # CST, IST and their like each stand for several zones.
    return math.nan if re.fullmatch(r"([A-Z]{2,4}T)?", text) else None


def find_zone(name: str) -> tzinfo:
    if found := _OFFSET.fullmatch(name.upper()):
        return timezone(timedelta(seconds=parse_offset(found[0]) or 0))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones())
        raise InputError(f"unknown time zone {name!r}: {hint}") from None


def zone_in_label(label: str, site: str | None = None, time: int = 0) -> str | None:
    """The zone that a name such as HourUTC or `Time (GMT+1)` states, at a site and about a time."""
    if found := re.search(r"(?:UTC|GMT)(?![A-Z]) ?([-+]\d\d?(?::?\d\d)?)?", label.upper()):
        return f"UTC{found[1] or ''}"
    if "CET/CEST" in label.upper():
        return _CENTRAL_EUROPE
    if not site:
        return None
    words = names.split_words(label)
    standard = min(clock_at(t, find_zone(site)) - t for t in (time, time + 183 * DAY))
    if {*words, *map("".join, pairwise(words))} & names.STANDARD_TIME:
        return spell_offset(standard)
    # Where it is the site's own, CET may be meant with summer time or without.
    return _CENTRAL_EUROPE if "cet" in words and standard != HOUR else None


def spell_offset(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours}" + f":{minutes:02}" * bool(minutes)


def clock_at(time: int, zone: tzinfo) -> int:
    offset = to_datetime(time).astimezone(zone).utcoffset() or timedelta()
    return time + int(offset.total_seconds())


def to_utc(clock: Integers, zone: tzinfo) -> Readings:
    def offsets(times: Integers, fold: int) -> Integers:
        distinct, inverse = np.unique(times, return_inverse=True)
        moments = (to_datetime(time).replace(tzinfo=zone, fold=fold) for time in distinct.tolist())
        seconds = [(moment.utcoffset() or timedelta()).total_seconds() for moment in moments]
        return np.array(seconds, dtype=np.int64)[inverse]

    # Only the days on which the offset changes are looked up time by time.
    midnight = clock // DAY * DAY
    before = offsets(midnight, 0)
    after = before.copy()
    changing = before != offsets(midnight + DAY, 1)
    before[changing] = offsets(clock[changing], 0)
    after[changing] = offsets(clock[changing], 1)
    return Readings(clock - before, clock - after)


def settle(readings: Readings, values: Floats, series: Integers | None = None) -> Integers:
    """Choose between the two passes through the hour that the clocks repeat.

    The order of the rows decides; their values tell a second pass from a repeated row.
    Rows with different numbers in `series` are settled apart.
    """
    times = readings.before.copy()
    rows = np.flatnonzero(readings.repeated)
    if not len(rows):
        return times
    steps = np.sign(np.diff(times))
    if steps.sum() < 0:
        rows = rows[::-1]
    if abs(steps.sum()) < np.count_nonzero(steps) / 2:
        # Shuffled rows have no order. The lower value first is right at least for a counter.
        rows = rows[np.lexsort((values[rows], times[rows]))]
    changes: dict[tuple[int, int], list[int]] = {}
    for row in rows.tolist():
        year = to_datetime(int(times[row])).year
        changes.setdefault((0 if series is None else series[row], year), []).append(row)
    for change in changes.values():
        second = _second_pass(change, readings.before, values)
        times[second] = readings.after[second]
    return times


def _second_pass(rows: list[int], times: Integers, values: Floats) -> list[int]:
    steps_back = np.flatnonzero(np.diff(times[rows]) < 0)
    if len(steps_back) == 1:
        return rows[steps_back[0] + 1 :]
    by_time: dict[int, list[int]] = {}
    for row in rows:
        by_time.setdefault(times[row], []).append(row)
    second = []
    for first, *others in by_time.values():
        second += [row for row in others if values[row] != values[first]] or others[-1:]
    return second
