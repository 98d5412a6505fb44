"""Which zone a table's times are in, and what they are in UTC."""

import numpy as np

from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Table
from edgecast.files.times.finding import TimeColumns
from edgecast.files.times.zones import DAY, Readings, find_zone, settle, to_utc
from edgecast.series import HOUR, Booleans, Floats, Integers

# One for each clock time at which a large part of the world changes to summer time.
_RULES = ("Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York")


def utc_times(
    table: Table, times: TimeColumns, options: FileOptions, values: Floats, edge: str | None
) -> tuple[Integers, Booleans]:
    """The time of each row of a single series, and which rows only fill a skipped hour.

    `edge` is None for readings of a moment.
    """
    zone = _choose_zone(table, times, options, values)
    plain = readings_of(table, times, zone)
    if zone is None or times.stamps.are_absolute:
        return plain.before, plain.skipped
    candidates = [plain]
    if edge != "start" and (plain.before != plain.after).any():
        # Some files end the last interval before a change of the clocks by the old time.
        by_old_time = readings_of(table, times, zone, shift=1)
        candidates = [by_old_time] if options.dst and edge else [plain, by_old_time]
    if times.midnights is not None:
        counted, rows = _counted_from_midnight(table, times, times.midnights, zone, values)
        candidates = [
            Readings(np.where(rows, counted, each.before), np.where(rows, counted, each.after))
            for each in candidates
        ]
    fitting = [each for each in candidates if options.dst or _is_padding(each, times, values)]
    if not fitting:
        check_skipped(table, times, candidates[0], values)
    readings = min(fitting, key=_misfits)
    if (filling := readings.skipped & ~np.isnan(values)).any():
        table.note("time", f"dropped {filling.sum()} in the hour that the clocks skipped")
    settled = settle(readings, values)
    if not options.dst and (settled == readings.before).all():
        table.warn(
            "the clocks repeat this hour, but the file has it once; if it ignores daylight "
            f"saving, give --timezone {_standard_zone(times, readings)} or --timezone UTC",
            readings.repeated,
        )
    return settled, readings.skipped


def readings_of(table: Table, times: TimeColumns, zone: str | None, shift: int = 0) -> Readings:
    """The UTC times that each row can mean, by the clock as it was `shift` seconds earlier."""
    local, before = np.isnan(times.stamps.offset), times.stamps.instants.copy()
    if not local.any():
        return Readings(before, before)
    if not zone:
        row = int(local.argmax())
        raise table.error(
            f"{times.spell(row)!r} has no offset from UTC; "
            "give its zone, such as --timezone Europe/Berlin or --timezone UTC",
            row,
        )
    table.note("time", f"in {zone}" + (", as the file says", " (--timezone)")[zone != times.zone])
    found = to_utc(times.stamps.clock[local] - shift, find_zone(zone))
    after = before.copy()
    before[local], after[local] = found.before + shift, found.after + shift
    return Readings(before, after)


def check_skipped(table: Table, times: TimeColumns, readings: Readings, values: Floats) -> None:
    if (skipped := readings.skipped & ~np.isnan(values)).any():
        row = int(skipped.argmax())
        raise table.error(
            f"the clocks skipped {times.spell(row)!r}. If the file is in clock time with that hour "
            "filled in, give --dst filled. If it ignores daylight saving, give --timezone UTC or, "
            f"for standard time, --timezone {_standard_zone(times, readings)}",
            row,
        )


def _choose_zone(
    table: Table, times: TimeColumns, options: FileOptions, values: Floats
) -> str | None:
    """The file's word holds, unless its rows follow the clock changes of --timezone instead."""
    stated, given = times.zone, options.timezone
    if not stated or times.stamps.are_absolute or (given and options.dst):
        return given
    clock = times.stamps.clock[~np.isnan(values)]
    if given and _follows(clock, given) and not _follows(clock, stated):
        table.note("time", f"not in {stated}, as the rows follow the clock changes")
        return given
    if (
        not given
        and stated.startswith(("UTC+", "UTC-"))
        and any(_follows(clock, z) for z in _RULES)
    ):
        raise table.error(
            f"it names {stated}, but its rows follow daylight saving; "
            "give its zone, such as --timezone Europe/Berlin"
        )
    return stated


def _follows(clock: Integers, zone: str) -> bool:
    """Whether the rows skip an hour, or repeat one, just where the zone's clocks do."""
    distinct, counts = np.unique(clock, return_counts=True)
    if len(distinct) < 3:
        return False
    gaps = np.diff(distinct)
    for shift in 0, 1:
        readings = to_utc(distinct - shift, find_zone(zone))
        closes_gap = (np.diff(readings.before) == np.median(gaps)) & (gaps > np.median(gaps))
        is_doubled = counts[readings.repeated] == 2 * np.median(counts)
        if not readings.skipped.any() and (closes_gap.any() or is_doubled.any()):
            return True
    return False


def _counted_from_midnight(
    table: Table, times: TimeColumns, midnights: Integers, zone: str, values: Floats
) -> tuple[Integers, Booleans]:
    """Some files number a day's hours, from 1 to 23 or 25 when the clocks change.

    Gives each row's time if it is counted so, and the rows of which that is true.
    """
    starts, ends = (to_utc(each, find_zone(zone)).before for each in (midnights, midnights + DAY))
    elapsed, known = times.stamps.clock - midnights, ~np.isnan(values)
    is_counted = np.zeros(len(elapsed), dtype=bool)
    for day in np.unique(midnights[ends - starts != DAY]):
        rows = midnights == day
        marks = np.unique(elapsed[rows & known])
        steps = np.unique(np.diff(marks))
        if len(steps) == 1 and marks[0] <= steps[0]:
            is_counted[rows] = len(marks) * steps[0] == (ends - starts)[rows]
    if (late := known & ~is_counted & (elapsed > DAY)).any():
        row = int(late.argmax())
        raise table.error(f"{times.spell(row)!r} is past the end of its day", row)
    return starts + elapsed, is_counted


def _is_padding(readings: Readings, times: TimeColumns, values: Floats) -> bool:
    """Whether the skipped times hold nothing, or zeros between loads that are not zero."""
    skipped, clock = readings.skipped & ~np.isnan(values), times.stamps.clock
    is_near = np.isin(clock + HOUR, clock[skipped]) | np.isin(clock - HOUR, clock[skipped])
    return bool((values[skipped] == 0).all() and (values[is_near & ~skipped] != 0).all())


def _misfits(readings: Readings) -> int:
    plain = readings.before[~readings.repeated]
    return int(readings.skipped.sum()) + len(plain) - len(np.unique(plain))


def _standard_zone(times: TimeColumns, readings: Readings) -> str:
    """The fixed zone of a logger that stays on winter time."""
    offsets = times.stamps.clock - np.maximum(readings.before, readings.after)
    hours = float(offsets[(readings.before != readings.after).argmax()]) / HOUR
    return f"Etc/GMT{-hours:+.0f}" if hours.is_integer() else "UTC+HH:MM"
