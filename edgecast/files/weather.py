"""Weather-run files: every forecast that was issued, one row for each of its hours."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.errors import InputError
from edgecast.files.columns.series import select
from edgecast.files.columns.weather import find_weather
from edgecast.files.hours.resampling import Timeline
from edgecast.files.limits import MAX_RUN_HOURS, MAX_RUNS, MAX_YEARS, check_limit
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.cells import Column, Table, listing, through_convert
from edgecast.files.table.reading import read_table
from edgecast.files.times.edges import ASSUMED_END
from edgecast.files.times.finding import TimeColumns, find_times, is_dated
from edgecast.files.times.utc import check_skipped, readings_of
from edgecast.files.times.zones import Readings, settle
from edgecast.files.values.weather import read_weather_columns
from edgecast.files.weather_pieces import NotCleanError, pieces
from edgecast.files.words import names
from edgecast.files.writing import lines, spell_hours, spell_numbers
from edgecast.series import HOUR, WEATHER_VARIABLES, Floats, Integers, WeatherRun, stamp


def read_weather(path: Path, options: FileOptions = NO_OPTIONS) -> list[WeatherRun]:
    """The runs in the order of their issue. Each has only the variables that it has values of."""
    with suppress(NotCleanError, InputError, OSError):  # reading it whole will name the cause
        return _read_in_pieces(path, options.for_other_files())
    with through_convert():
        return runs_from(read_table(path), options.for_other_files())


def issued_column(table: Table) -> Column | None:
    named = (column for column in table.columns if column.name.has(names.ISSUED))
    return next((column for column in named if not len(table) or is_dated(column)), None)


def runs_from(table: Table, options: FileOptions) -> list[WeatherRun]:
    table, _ = select(table, options.where)
    if not (column := issued_column(table)):
        raise table.error(
            "weather runs need a column 'issued', the time when each became available; "
            f"found {listing(table.columns)}"
        )
    if not len(table):
        return []
    # Spaces as separators put the clock time of `issued` in a column of its own.
    position = table.columns.index(column)
    own = [column, *(c for c in table.columns[position + 1 : position + 2] if c.label.isdigit())]
    issues = find_times(table, own, replace(options, time_column=None))
    others = [c for c in table.columns if c not in issues.columns]
    times = find_times(table, others, options)
    others = [c for c in others if c not in times.columns]
    columns = find_weather(table, others)
    if not (weather := read_weather_columns(table, columns, options)):
        raise table.error(f"it has no values of any of {', '.join(WEATHER_VARIABLES)}")
    table.note_unused([c for c in others if c not in columns.values() and any(c.texts)])

    issued, run_of_row = np.unique(_issued(table, issues, times, options), return_inverse=True)
    check_limit(table.path, len(issued), MAX_RUNS, "weather runs")
    readings = readings_of(table, times, times.zone or options.timezone)
    values = next(iter(weather.values()))
    check_skipped(table, times, readings, values)
    row_times = _target_times(readings, values, issued[run_of_row])
    edge = times.edge or ASSUMED_END
    runs = _split(table, issued, run_of_row, row_times, weather, edge.side)
    if (issues.label, times.label) != ("issued", "time") or table.account.notes:
        times.note(table, edge)
        table.note("time", f"issued from {issues.label!r}")
    table.tell(f"{len(runs)} weather runs, issued from {stamp(issued[0])} to {stamp(issued[-1])}")
    return runs


def write_weather(runs: Sequence[WeatherRun], out: TextIO) -> None:
    variables = [name for name in WEATHER_VARIABLES if any(name in run.values for run in runs)]
    out.write(",".join(["issued", "time", *variables]) + "\n")
    for run in runs:
        missing = np.full(len(run), np.nan)
        values = (spell_numbers(run.values.get(name, missing)) for name in variables)
        issued = [stamp(run.issued)] * len(run)
        out.writelines(lines([issued, spell_hours(run.first_hour, len(run)), *values]))


def _read_in_pieces(path: Path, options: FileOptions) -> list[WeatherRun]:
    runs: list[WeatherRun] = []
    n_hours, last_issued = 0, ""
    for table in pieces(path):
        issued, more = table.columns[0].texts, runs_from(table, options)
        if table.account.notes or min(issued) <= last_issued:
            raise NotCleanError
        runs += more
        n_hours, last_issued = n_hours + sum(map(len, more)), max(issued)
        check_limit(path, n_hours, MAX_RUN_HOURS, "hours in all its runs")
        check_limit(path, len(runs), MAX_RUNS, "weather runs")
    if not runs or runs[-1].issued - runs[0].issued > MAX_YEARS * 365 * 24 * HOUR:
        raise NotCleanError
    return runs


def _issued(
    table: Table, issues: TimeColumns, times: TimeColumns, options: FileOptions
) -> Integers:
    """Of the two times that a repeated clock time can mean, the later cannot look ahead."""
    readings = readings_of(table, issues, issues.zone or options.timezone)
    issued = np.maximum(readings.before, readings.after)
    repeated = np.flatnonzero(readings.repeated)
    repeated = repeated[np.argsort(issued[repeated], kind="stable")]
    for rows in np.split(repeated, np.flatnonzero(np.diff(issued[repeated])) + 1):
        restarts = np.flatnonzero(np.diff(times.stamps.clock[rows]) < 0)
        if len(restarts) == 1:  # a run from each pass through the hour
            first = rows[: restarts[0] + 1]
            issued[first] = readings.before[first]
    return issued


def _target_times(readings: Readings, values: Floats, issued: Integers) -> Integers:
    times = settle(readings, values, issued)
    # A run that has only one pass through the repeated hour has the one after its issue.
    with_both = issued[times > readings.before]
    is_past = readings.repeated & (times <= issued) & ~np.isin(issued, with_both)
    return np.where(is_past, readings.after, times)


def _split(
    table: Table,
    issued: Integers,
    run_of_row: Integers,
    times: Integers,
    weather: dict[str, Floats],
    edge: str,
) -> list[WeatherRun]:
    """Lay the runs end to end, resample them as one series and cut that up again."""
    first, last = np.full(len(issued), times.max()), np.full(len(issued), times.min())
    np.minimum.at(first, run_of_row, times)
    np.maximum.at(last, run_of_row, times)
    margin = 2  # hours on each side, so that no interval reaches into another run
    first_hours = first // HOUR - margin
    lengths = last // HOUR + margin + 1 - first_hours
    check_limit(table.path, lengths.sum(), MAX_RUN_HOURS, "hours in all its runs")
    starts = np.cumsum(lengths) - lengths

    timeline = Timeline.of(table, times + ((starts - first_hours) * HOUR)[run_of_row])
    intervals = timeline.intervals(edge)
    hourly = timeline.hourly_weather(intervals, weather)
    covered = np.flatnonzero(~np.isnan(intervals.means(np.zeros(len(timeline.times)))))
    starts -= intervals.first_hour
    known = {variable: np.append(0, np.cumsum(~np.isnan(v))) for variable, v in hourly.items()}

    runs = []
    bounds = np.searchsorted(covered, [starts, starts + lengths]).T.tolist()
    for time, shift, (low, high) in zip(
        issued.tolist(), (first_hours - starts).tolist(), bounds, strict=True
    ):
        if low < high:
            start, end = int(covered[low]), int(covered[high - 1]) + 1
            values = {v: hourly[v][start:end] for v in hourly if known[v][end] > known[v][start]}
            if values:
                runs.append(WeatherRun(time, start + shift, values))
    return runs
