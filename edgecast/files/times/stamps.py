"""Dates and clock times as people spell them."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import numpy as np

from edgecast.errors import InputError
from edgecast.files.limits import FIRST_YEAR, LAST_YEAR
from edgecast.files.options import DATE_ORDERS
from edgecast.files.table.cells import Column, Table
from edgecast.files.table.layout import DATE, NUMBER
from edgecast.files.times.zones import DAY, parse_offset
from edgecast.files.words.names import RANGE, split_words
from edgecast.series import HOUR, Floats, Integers

_EPOCH = date(1970, 1, 1).toordinal()
_LAST_SECOND = (date(LAST_YEAR + 1, 1, 1).toordinal() - _EPOCH) * DAY
_SERIAL_EPOCH = 25569  # 1970-01-01 as a spreadsheet counts days

_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|maj|mei|mag",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|des|dic",
)
_MONTH = re.compile("|".join(f"({names})" for names in _MONTHS))
_CLOCK_START = re.compile(r"[^\d:+](\d\d?[:h]\d\d)")
_BARE_CLOCK = re.compile(
    r"(\d{8})[T:_ ]?(\d\d.*)|(\d+[-./]\d+[-./]\d+)\.?(?:[T_,\s]|klo|kl\.)+(\d.*)",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?")
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d+)?))?)?\s*(?:h\b|uhr)?"
    r"\s*(?:([ap])\.?m\b\.?)?\s*(.*)",
    re.IGNORECASE,
)
_UP_TO_CLOCK = r"(.*\d[:.h]\d\d(?: ?[A-Za-z]{1,4}| ?\([A-Z]{3,4}\)| ?[-+]\d{4})?)"
_RANGES = [
    re.compile(_UP_TO_CLOCK + r"( [-\u2013] | [^\W\d]{1,5} |/(?=\d{4}-))(\d.*)"),
    re.compile(_UP_TO_CLOCK + r"( ?[-\u2013] ?)(\d.*)"),
    re.compile(r"((?:.*\s)?\d\d?)( ?[-\u2013] ?)([01]?\d|2[0-4])"),  # whole hours
]
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Stamps:
    clock: Integers  # seconds since 1970 on the clock that the file uses
    offset: Floats  # of that clock from UTC in seconds, where the file states it

    @cached_property
    def instants(self) -> Integers:
        """UTC where the file states its offset, and else the clock. Enough to order the rows."""
        return self.clock - np.nan_to_num(self.offset).astype(np.int64)

    @property
    def are_absolute(self) -> bool:
        return not np.isnan(self.offset).any()


def read_stamps(table: Table, column: Column, date_order: str | None) -> Stamps:
    """A column of dates, each with or without its clock time."""
    if _COMPACT.fullmatch(column[0].removesuffix(".0")):
        column = column.with_texts([text.removesuffix(".0") for text in column.texts])
    is_count = NUMBER.fullmatch(column[0]) and column[0].count(".") <= 1
    if is_count and not all(map(_COMPACT.fullmatch, column.texts)):
        return _read_counts(table, column)
    cuts = list(map(_split, column.texts))
    days = _read_days(table, column.with_texts([cut[0] for cut in cuts]), date_order)
    clocks = _read_spelled_clocks(table, column.with_texts([cut[1] for cut in cuts]), DAY)
    return Stamps(days * DAY + clocks.clock, clocks.offset)


def read_clocks(table: Table, column: Column) -> Stamps:
    """A column of times of day: 13:30, 1:30 PM, 13, 1330 or a spreadsheet's 0.5625."""
    if length := period_length(column):
        ends = np.array([int(text) * length for text in column.texts])[column.codes]
        return Stamps(ends, np.full(len(ends), np.nan))
    if all(re.fullmatch(r"\d{1,6}([.,]\d+)?", text) for text in column.texts):
        values = [float(text.replace(",", ".")) for text in column.texts]
        if all(value.is_integer() for value in values):
            digits = 2 if max(values) < 100 else 4 if max(values) <= 2400 else 6
            column = column.with_texts([f"{value:0{digits}.0f}" for value in values])
        elif max(values) <= 1:
            seconds = np.rint(np.array(values) * DAY).astype(np.int64)[column.codes]
            return Stamps(seconds, np.full(len(seconds), np.nan))
    return _read_spelled_clocks(table, column, DAY + HOUR)  # the longest day's last hour


def period_length(column: Column) -> int | None:
    """In seconds, if the cells number a day's hours, half-hours or quarter-hours from 1."""
    count = len(column.texts)
    for length in HOUR, HOUR // 2, HOUR // 4:
        if abs(count * length - DAY) <= HOUR and all(map(str.isdecimal, column.texts)):
            return length if sorted(map(int, column.texts)) == [*range(1, count + 1)] else None
    return None


def range_starts(column: Column) -> Column | None:
    """The starts, if the cells are ranges such as 13:00 - 14:00."""
    ranges = []
    for text in column.texts:
        if not (found := _find_range(text)):
            return None
        ranges.append(found)
    # Without spaces, 13:00-05:00 has an offset instead, and a file has few different ones.
    if ranges[0][2] in ("-", " -") and len({found[3] for found in ranges}) <= 3:
        return None
    return column.with_texts([found[1] for found in ranges])


def times_of_day(column: Column) -> Integers | None:
    """Those of the first rows, in UTC if they have an offset. None if they are something else."""
    seconds = []
    for code in column.codes[:_SAMPLE_ROWS].tolist():
        text = column.texts[code]
        try:
            if re.fullmatch(r"1\d{9}(000)?", text):
                clock, offset = int(text[:10]), 0.0
            else:
                clock, offset = _parse_clock(_split(text)[1] if DATE.search(text) else text, DAY)
        except ValueError:
            return None
        seconds.append(clock - int(np.nan_to_num(offset)))
    return np.array(seconds, dtype=np.int64) % DAY


def full_year(two_digits: int) -> int:
    return FIRST_YEAR + (two_digits - FIRST_YEAR) % 100


def _find_range(text: str) -> re.Match[str] | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _RANGES)), None)
    if not found or DATE.fullmatch(found[1]):  # 31.01.24 - 13:00 is one time
        return None
    return found if RANGE.issuperset(split_words(found[2])) else None


def _split(text: str) -> tuple[str, str]:
    if text[13:14] == ":" and text[10] in "T ":  # the usual place, found faster without a search
        return text[:10], text[11:]
    if found := _CLOCK_START.search(text):
        return text[: found.start()], found[1] + text[found.end() :]
    if found := _BARE_CLOCK.fullmatch(text):
        return found[1] or found[3], found[2] or found[4]
    return text, "0"  # spreadsheets leave midnight out


def _read_counts(table: Table, column: Column) -> Stamps:
    """Unix time in any of its units, or a spreadsheet's days."""
    counts = np.array(table.parse(column, _parse_count))
    is_serial = bool(np.median(counts) < 1e6)
    if is_serial:
        seconds = (counts - _SERIAL_EPOCH) * DAY
    else:
        seconds = counts / next(u for u in (1, 1e3, 1e6, 1e9) if np.median(counts) < 1e10 * u)
    # Small counts are row numbers or durations rather than times in the early 1970s.
    wrong = ((seconds < 1e8) | (seconds >= _LAST_SECOND))[column.codes]
    if wrong.any():
        row = int(wrong.argmax())
        raise table.error(f"{column[row]!r} in column {column.label!r} is not a time", row)
    table.note("form", "spreadsheet day numbers" if is_serial else "Unix times")
    clock = np.rint(seconds).astype(np.int64)[column.codes]
    return Stamps(clock, np.full(len(clock), np.nan if is_serial else 0.0))


def _parse_count(text: str) -> float:
    if not re.fullmatch(r"\d{1,19}([.,]\d+)?|\d[.,]\d{9,}[eE]\+?[01]?\d", text):
        raise ValueError("is not a time")
    return min(float(text.replace(",", ".")), 9e18)


def _read_spelled_clocks(table: Table, column: Column, latest: int) -> Stamps:
    seconds, offsets = np.array(table.parse(column, partial(_parse_clock, latest=latest))).T
    return Stamps(seconds.astype(np.int64)[column.codes], offsets[column.codes])


def _parse_clock(text: str, latest: int) -> tuple[int, float]:
    if found := _CLOCK.fullmatch(text):
        hour, half = int(found[1]), (found[4] or "").lower()
        if half and hour <= 12:
            hour = hour % 12 + 12 * (half == "p")
        second = float((found[3] or "0").replace(",", "."))
        seconds = hour * HOUR + int(found[2] or 0) * 60 + round(second)
        if seconds <= latest and (offset := parse_offset(found[5])) is not None:
            return seconds, offset
    raise ValueError("is not a time of day")


def _read_days(table: Table, column: Column, date_order: str | None) -> Integers:
    readings: dict[str, list[int]] = {}
    errors = []
    for order in (date_order,) if date_order else _likely_orders(column.texts):
        try:
            readings[order] = table.parse(column, partial(_parse_date, order=order))
        except InputError as error:
            errors.append((_count_dates(column, order), error))
    if not readings:
        raise max(errors, key=lambda pair: pair[0])[1]

    # With two-digit years, a wrong order makes consecutive days into consecutive years.
    spans = {order: max(days) - min(days) for order, days in readings.items()}
    if min(spans.values()) <= 2 * len(column.texts):
        longest = max(364, 2 * len(column.texts))
        readings = {order: days for order, days in readings.items() if spans[order] <= longest}
    (order, days), *others = readings.items()
    for other, other_days in others:
        if (differs := np.not_equal(days, other_days)[column.codes]).any():
            row = int(differs.argmax())
            raise table.error(
                f"the date {column[row]!r} can be read in more than one way; "
                f"give --date-order {order} or --date-order {other}",
                row,
            )
    if re.match(r"\d\d?\W+\d", column[0]):
        table.note("form", f"dates in {order} order (--date-order)")
    return np.array(days, dtype=np.int64)[column.codes]


def _likely_orders(texts: list[str]) -> tuple[str, ...]:
    if all(re.match(r"\d{4}", text) for text in texts):
        return ("ymd",)
    if all(re.fullmatch(r"\D*\d\d?\. ?([01]?\d)\. ?\d{4}\D*", text) for text in texts):
        return ("dmy",)  # nobody puts the month first between dots
    if all(len(re.findall(r"\d+", text)) == 2 for text in texts):
        return ("dmy",)  # the month has a name
    return DATE_ORDERS


def _count_dates(column: Column, order: str) -> int:
    """How far an order gets, so that the error comes from the one that the file uses."""
    for index, text in enumerate(column.texts):
        try:
            _parse_date(text, order)
        except ValueError:
            return index
    return len(column.texts)


def _parse_date(text: str, order: str) -> int:
    """Days since 1970. The order matters only where the spelling leaves it open."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(digits := numbers[0]) == 8:
        numbers = [digits[:4], digits[4:6], digits[6:]]
    elif len(numbers) == 2:
        words = split_words(re.sub(r"\d", " ", text))
        if months := [found.lastindex for word in words if (found := _MONTH.match(word))]:
            numbers.insert(1, str(months[-1]))  # the last, as a weekday may look like a month
            order = "ymd" if order == "ymd" else "dmy"
    if len(numbers) != 3 or max(map(len, numbers)) > 4:
        raise ValueError("is not a date")
    order = "ymd" if len(numbers[0]) == 4 else order
    parts = dict(zip(order, numbers, strict=True))
    year = full_year(int(parts["y"])) if len(parts["y"]) == 2 else int(parts["y"])
    try:
        day = date(year, int(parts["m"]), int(parts["d"]))
    except ValueError:
        raise ValueError(f"is not a date in {order} order") from None
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"is not a date from {FIRST_YEAR} to {LAST_YEAR}")
    return day.toordinal() - _EPOCH
