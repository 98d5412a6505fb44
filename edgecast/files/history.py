"""History files: a meter's load, with the weather measured beside it."""

from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.account import spell_amount
from edgecast.files.history_rows import Rows, find_series
from edgecast.files.hours.counters import counter_load
from edgecast.files.hours.resampling import DECIMALS, Intervals, Timeline, window
from edgecast.files.observed import Station, read_observed
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.cells import Table
from edgecast.files.table.reading import read_table
from edgecast.files.times.edges import ASSUMED_END, ON_CHANGE, Edge, are_irregular, edge_of_energies
from edgecast.files.times.utc import utc_times
from edgecast.files.values.load import Load
from edgecast.files.writing import spell_hours, spell_numbers, spell_weather, write_columns
from edgecast.series import HOUR, Floats, History, stamp


def read_history(path: Path, options: FileOptions = NO_OPTIONS) -> History:
    return history_from(read_table(path, options), options)


def history_from(table: Table, options: FileOptions) -> History:
    series = find_series(table, options)
    history = hourly_history(series)
    observed = read_observed(series[0], history.first_hour, len(history), Station.hourly)
    return replace(history, observed=history.observed | observed)


def hourly_history(series: list[Rows]) -> History:
    history, table = reduce(_add, map(_hours_of, series)), series[0].table
    if len(series) > 1 and np.isnan(history.load_kw).all():
        raise table.error("the series that --where chooses have no hour in common")
    table.tell(_summary(history))
    return history


def write_history(history: History, out: TextIO) -> None:
    columns = {
        "time": spell_hours(history.first_hour, len(history)),
        "load_kw": spell_numbers(history.load_kw),
        **spell_weather(history.observed),
    }
    if history.estimated.any():
        columns["estimated"] = ("1" if flag else "" for flag in history.estimated.tolist())
    write_columns(columns, out)


def _hours_of(rows: Rows) -> History:
    table, load, edge = rows.table, rows.load, _edge(rows)
    on_change = edge == ON_CHANGE and (load.counts_up or not load.is_energy)
    side = "end" if load.counts_up else edge.side  # a reading ends what it has counted
    row_times = utc_times(
        table, rows.times, rows.options, load.values, None if load.counts_up else side
    )
    timeline = Timeline.of(table, *row_times, on_change=on_change)
    timeline.check_step(" (backtest and compare take daily values with --resolution daily)")
    values, intervals = timeline.gather(load.values, load.label), timeline.intervals(side)
    hours = intervals.first_hour + np.arange(intervals.hour_count, dtype=np.int64)
    if load.counts_up:
        kw, estimated = counter_load(timeline, values * load.factor, hours)
        covered = ~np.isnan(kw)
    else:
        kw = intervals.means(_power(timeline, intervals, values, load))
        estimated = np.zeros(len(kw), dtype=bool)
        covered = ~np.isnan(intervals.means(np.zeros(len(values))))
    if not covered.any():
        raise table.error("its rows cover no whole hour")
    if rows.flags:
        estimated |= intervals.means(rows.flagged(timeline).astype(np.float64)) > 0

    weather = timeline.hourly_weather(intervals, rows.read_weather())
    rows.note(edge)
    kept = slice(int(covered.argmax()), len(covered) - int(covered[::-1].argmax()))
    observed = {variable: hourly[kept] for variable, hourly in weather.items()}
    return History(int(hours[kept][0]), kw[kept], estimated[kept], observed)


def _edge(rows: Rows) -> Edge:
    times, load = rows.times, rows.load
    if times.edge or load.counts_up or (times.label, load.label) == ("time", "load_kw"):
        return times.edge or ASSUMED_END
    if not load.is_energy:
        return ON_CHANGE if are_irregular(times.stamps.instants) else ASSUMED_END
    found = None if times.are_clean else edge_of_energies(times.stamps, rows.options.timezone)
    return found or ASSUMED_END


def _power(timeline: Timeline, intervals: Intervals, values: Floats, load: Load) -> Floats:
    if load.is_energy:
        timeline.check_no_long_steps()
        factor = load.factor * HOUR / (intervals.end - intervals.start)
        return np.asarray(values * factor).round(DECIMALS)
    return values if load.factor == 1 else (values * load.factor).round(DECIMALS)


def _add(one: History, other: History) -> History:
    """An hour that either lacks is missing."""
    first = max(one.first_hour, other.first_hour)
    count = max(0, min(one.last_hour, other.last_hour) + 1 - first)
    kw, estimated = np.zeros(count), np.zeros(count, dtype=bool)
    observed: dict[str, Floats] = {}
    for part in other, one:
        start = first - part.first_hour
        kw += window(part.load_kw, start, count)
        estimated |= window(part.estimated.astype(np.float64), start, count) > 0
        observed |= {name: window(values, start, count) for name, values in part.observed.items()}
    return History(first, kw.round(DECIMALS), estimated, observed)


def _summary(history: History) -> str:
    kw = history.load_kw
    start, end = (stamp(hour * HOUR) for hour in (history.first_hour - 1, history.last_hour))
    summary = f"{len(history)} hours from {start} to {end}"
    for what, hours in ("missing", np.isnan(kw)), ("estimated", history.estimated):
        if hours.any():
            summary += f", {hours.sum()} {what}"
    if np.isnan(kw).all():
        return summary
    peak = int(np.nanargmax(kw))
    return (
        f"{summary}\n  total: {spell_amount(np.nansum(kw))} kWh, with a peak of "
        f"{spell_amount(kw[peak])} kW in the hour to {stamp((history.first_hour + peak) * HOUR)}"
    )
