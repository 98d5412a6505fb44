"""Which columns hold a table's times, and what they are in UTC."""

import re
from dataclasses import dataclass, replace

import numpy as np

from edgecast.files.limits import MAX_YEARS, check_limit
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table, listing
from edgecast.files.table.layout import DATE, NUMBER
from edgecast.files.times.stamps import Stamps, full_year, range_starts, read_clocks, read_stamps
from edgecast.files.times.zones import DAY, Readings, find_zone, settle, to_utc, zone_in_label
from edgecast.files.words import names
from edgecast.series import Floats, Integers

_CLOCK = re.compile(r"\d\d?(:\d\d|h\d\d| ?[AaPp][Mm]| ?- ?\d\d?$)")


@dataclass(frozen=True)
class TimeColumns:
    columns: list[Column]  # one stamp, a date and a clock time, or a column for each part
    stamps: Stamps
    edge: str | None  # of its interval that a time marks, if the file or an option says so

    @property
    def label(self) -> str:
        return " ".join(column.label for column in self.columns)

    def spell(self, row: int) -> str:
        return " ".join(column[row] for column in self.columns)


def find_times(table: Table, columns: list[Column], options: FileOptions) -> TimeColumns:
    """The times among these columns."""
    dated = [column for column in columns if is_dated(column)]
    clocks = [column for column in columns if column not in dated and _is_clock(column)]
    if options.time_column:
        chosen = table.find(options.time_column, "--time-column")
        if chosen in clocks:
            clocks = [chosen]
        else:
            dated = [chosen]
    if dated:
        used = [_choose(table, dated, options)]
        date = used[0]
    else:
        used = [_find_part(table, columns, part) for part in ("year", "month", "day")]
        date = _join_date(table, used)

    starts = range_starts(date)
    stamps = read_stamps(table, starts or date, options.date_order)
    if clocks and not (stamps.clock % DAY).any():
        used.append(_choose(table, clocks, options))
        starts = range_starts(used[-1])
        clock = read_clocks(table, starts or used[-1])
        stamps = Stamps(stamps.clock + clock.clock, clock.offset)
        for column in columns:
            if column.name.joined in names.DATE_PARTS["minute"] and not (clock.clock % 3600).any():
                minutes = np.array(table.parse(column, _parse_minute))[column.codes]
                stamps = replace(stamps, clock=stamps.clock + 60 * minutes)
                used.append(column)
                break
    check_limit(table.path, np.ptp(stamps.clock) / DAY / 365.25, MAX_YEARS, "years of time span")
    edge = "start" if starts else options.stamp or next(filter(None, map(_edge, used[::-1])), None)
    return TimeColumns(used, stamps, edge)


def is_dated(column: Column) -> bool:
    first = column[0]
    if DATE.search(first):
        return True
    is_count = NUMBER.fullmatch(first) and re.match(r"\d{5}", first)
    if column.label.isdigit():  # no header
        return bool(is_count) and column.label == "1"
    return bool(is_count) and column.name.has(names.TIME | names.ISSUED | names.START | names.END)


def readings_of(table: Table, times: TimeColumns, options: FileOptions, shift: int = 0) -> Readings:
    """The UTC times that each row can mean, by the clock as it was `shift` seconds earlier."""
    clock, offset = times.stamps.clock, times.stamps.offset
    local = np.isnan(offset)
    before = clock - np.nan_to_num(offset).astype(np.int64)
    if not local.any():
        return Readings(before, before)
    if not (zone := zone_in_label(times.label) or options.timezone):
        row = int(local.argmax())
        raise table.error(
            f"{times.spell(row)!r} has no offset from UTC; "
            "give its zone, such as --timezone Europe/Berlin or --timezone UTC",
            row,
        )
    table.notes.append(f"times in {zone}")
    found = to_utc(clock[local] - shift, find_zone(zone))
    after = before.copy()
    before[local], after[local] = found.before + shift, found.after + shift
    return Readings(before, after)


def utc_times(table: Table, times: TimeColumns, options: FileOptions, values: Floats) -> Integers:
    """The time of each row of a single series."""
    readings = readings_of(table, times, options)
    if times.edge != "start" and (readings.before != readings.after).any():
        # Some files end the last interval before a change of the clocks by the old time.
        by_old_time = readings_of(table, times, options, shift=1)
        if not by_old_time.skipped.any() and _misfits(by_old_time) < _misfits(readings):
            readings = by_old_time
    check_skipped(table, times, readings, values)
    return settle(readings, values)


def check_skipped(table: Table, times: TimeColumns, readings: Readings, values: Floats) -> None:
    if (skipped := readings.skipped & ~np.isnan(values)).any():
        row = int(skipped.argmax())
        hours = (times.stamps.clock[row] - readings.before[row]) / 3600
        fixed = f"Etc/GMT{-hours:+.0f}" if hours.is_integer() else "UTC+HH:MM"
        raise table.error(
            f"the clocks skipped {times.spell(row)!r}; if the file ignores daylight saving, "
            f"give --timezone UTC or, for standard time, --timezone {fixed}",
            row,
        )


def _misfits(readings: Readings) -> int:
    plain = readings.before[~readings.repeated]
    return int(readings.skipped.sum()) + len(plain) - len(np.unique(plain))


def _is_clock(column: Column) -> bool:
    if _CLOCK.match(column[0]):
        return True
    is_named = column.name.joined in names.DATE_PARTS["hour"] or column.name.has(names.TIME)
    return is_named and bool(NUMBER.fullmatch(column[0]))


def _edge(column: Column) -> str | None:
    if column.name.has(names.START):
        return "start"
    return "end" if column.name.has(names.END) else None


def _choose(table: Table, columns: list[Column], options: FileOptions) -> Column:
    for preferred in (
        lambda c: c.name.joined == "time",
        lambda c: len(set(c.texts)) > 1,
        lambda c: ":" in c[0],
        lambda c: zone_in_label(c.label) or re.search(r"(Z|:\d\d[-+]\d\d:?\d\d)$", c[0]),
        lambda c: _edge(c) == (options.stamp or "start"),
    ):
        columns = list(filter(preferred, columns)) or columns
    if len(columns) > 1:
        raise table.error(f"say with --time-column which holds the time: {listing(columns)}")
    return columns[0]


def _find_part(table: Table, columns: list[Column], part: str) -> Column:
    for column in columns:
        if column.name.joined in names.DATE_PARTS[part]:
            return column
    raise table.error(
        f"found no dates in the columns {listing(columns)}; name theirs with --time-column"
    )


def _join_date(table: Table, parts: list[Column]) -> Column:
    year, month, day = (
        part.with_texts([t.removesuffix(".0") for t in part.texts]) for part in parts
    )
    years = np.array(table.parse(year, _parse_year))[year.codes]
    keys = (years * len(month.texts) + month.codes) * len(day.texts) + day.codes
    _, rows, codes = np.unique(keys, return_index=True, return_inverse=True)
    texts = [f"{years[row]}-{month[row]}-{day[row]}" for row in rows.tolist()]
    return Column("/".join(part.label for part in parts), texts, codes.astype(np.int32))


def _parse_year(text: str) -> int:
    if not re.fullmatch(r"\d\d?|\d{4}", text):
        raise ValueError("is not a year")
    return int(text) if len(text) == 4 else full_year(int(text))


def _parse_minute(text: str) -> int:
    if not re.fullmatch(r"([0-5]?\d|60)(\.0)?", text):
        raise ValueError("is not a minute")
    return int(float(text))
