"""History files: a meter's load, with the weather measured beside it."""

from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.history_rows import Rows
from edgecast.files.hours.counters import counter_load
from edgecast.files.hours.resampling import DECIMALS, Intervals, Timeline
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.cells import Table
from edgecast.files.table.reading import read_table
from edgecast.files.times.finding import utc_times
from edgecast.files.words.units import ENERGY_KWH, POWER_KW
from edgecast.files.writing import lines, spell_hours, spell_numbers
from edgecast.series import HOUR, WEATHER_VARIABLES, Floats, History, stamp


def read_history(path: Path, options: FileOptions = NO_OPTIONS) -> History:
    return history_from(read_table(path), options)


def history_from(table: Table, options: FileOptions) -> History:
    return hourly_history(Rows.of(table, options))


def hourly_history(rows: Rows) -> History:
    table, unit = rows.table, rows.unit
    timeline = Timeline.of(table, utc_times(table, rows.times, rows.options, rows.values))
    timeline.check_step(" (backtest and compare take daily values with --resolution daily)")
    values = timeline.gather(rows.values, rows.load.label)
    counts_up = rows.counts_up(values)
    edge = "end" if counts_up else rows.times.edge or "end"  # a reading ends what it has counted
    intervals = timeline.intervals(edge)
    hours = intervals.first_hour + np.arange(intervals.hour_count, dtype=np.int64)
    if counts_up:
        load, estimated = counter_load(timeline, values * ENERGY_KWH[unit], hours)
        covered = ~np.isnan(load)
    else:
        load = intervals.means(_power(timeline, intervals, values, unit))
        estimated = np.zeros(len(load), dtype=bool)
        covered = ~np.isnan(intervals.means(np.zeros(len(values))))
    if not covered.any():
        raise table.error("its rows cover no whole hour")
    if rows.flags:
        estimated |= intervals.means(rows.flagged(timeline).astype(np.float64)) > 0

    rows.note_columns(edge, counts_up)
    kept = slice(int(covered.argmax()), len(covered) - int(covered[::-1].argmax()))
    observed = {
        variable: intervals.weather_means(variable, timeline.gather(by_row, variable))[kept]
        for variable, by_row in rows.read_weather().items()
    }
    history = History(int(hours[kept][0]), load[kept], estimated[kept], observed)
    table.tell(_summary(history))
    return history


def write_history(history: History, out: TextIO) -> None:
    columns = {
        "time": spell_hours(history.first_hour, len(history)),
        "load_kw": spell_numbers(history.load_kw),
    }
    for name in WEATHER_VARIABLES:
        if name in history.observed:
            columns[name] = spell_numbers(history.observed[name])
    if history.estimated.any():
        columns["estimated"] = ("1" if flag else "" for flag in history.estimated.tolist())
    out.write(",".join(columns) + "\n")
    out.writelines(lines(columns.values()))


def _power(timeline: Timeline, intervals: Intervals, values: Floats, unit: str) -> Floats:
    if unit in ENERGY_KWH:
        timeline.check_no_long_steps()
        factor = ENERGY_KWH[unit] * HOUR / (intervals.end - intervals.start)
        return np.asarray(values * factor).round(DECIMALS)
    return values if POWER_KW[unit] == 1 else (values * POWER_KW[unit]).round(DECIMALS)


def _summary(history: History) -> str:
    summary = f"{len(history)} hours to {stamp(history.last_hour * HOUR)}"
    for what, hours in ("missing", np.isnan(history.load_kw)), ("estimated", history.estimated):
        if hours.any():
            summary += f", {hours.sum()} {what}"
    return summary
