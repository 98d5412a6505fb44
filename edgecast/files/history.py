"""History files: a meter's load, with the weather measured beside it."""

from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.counters import counter_load, is_counter
from edgecast.files.load_column import find_load, find_unit, holds_counter, without_error_codes
from edgecast.files.numbers import read_numbers
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.reading import read_table
from edgecast.files.resampling import DECIMALS, Intervals, Timeline
from edgecast.files.table import Column, Table, listing
from edgecast.files.times import find_times, is_dated, utc_times
from edgecast.files.units import ENERGY_KWH, POWER_KW, is_us_unit, spell_unit
from edgecast.files.weather_columns import find_weather, read_weather_columns
from edgecast.files.writing import lines, spell_hours, spell_numbers
from edgecast.series import HOUR, WEATHER_VARIABLES, Booleans, Floats, History, stamp


def read_history(path: Path, options: FileOptions = NO_OPTIONS) -> History:
    return history_from(read_table(path), options)


def history_from(table: Table, options: FileOptions) -> History:
    if not len(table):
        raise table.error("it has no rows with a time and a load")
    if any(column.label == "issued" for column in table.columns):
        raise table.error("it has a column 'issued', so it holds forecasts rather than a history")
    times = find_times(table, table.columns, options)
    others = [c for c in table.columns if c not in times.columns and not is_dated(c)]
    flags = [c for c in others if c.name.words == ("estimated",) and not c.name.unit]
    column = find_load(table, [c for c in others if c not in flags], options)
    numbers = read_numbers(table, column, options)
    unit = find_unit(table, column, numbers.unit, options)
    values = without_error_codes(table, numbers.values)
    if any(column.texts) and np.isnan(values).all():
        raise table.error(f"column {column.label!r} holds no numbers")

    timeline = Timeline.of(table, utc_times(table, times, options, values))
    timeline.check_step()
    values = timeline.gather(values, column.label)
    counts_up = unit in ENERGY_KWH and holds_counter(table, column, values, options)
    edge = "end" if counts_up else times.edge or "end"  # a reading ends what it has counted
    intervals = timeline.intervals(edge)
    hours = intervals.first_hour + np.arange(intervals.hour_count, dtype=np.int64)
    if counts_up:
        load, estimated = counter_load(timeline, values * ENERGY_KWH[unit], hours)
        covered = ~np.isnan(load)
    else:
        if not (column.name.unit or options.unit or numbers.unit) and is_counter(values):
            raise table.error(f"column {column.label!r} counts up; give --unit, such as kWh")
        load = intervals.means(_power(timeline, intervals, values, unit))
        estimated = np.zeros(len(load), dtype=bool)
        covered = ~np.isnan(intervals.means(np.zeros(len(values))))
    if not covered.any():
        raise table.error("its rows cover no whole hour")
    for flag in flags:
        estimated |= _flagged_hours(timeline, intervals, flag)

    if (times.label, column.label, unit, edge) != ("time", "load_kw", "kw", "end") or table.notes:
        kind = "a counter" if counts_up else "energy" if unit in ENERGY_KWH else "power"
        marks = "" if counts_up else f" at the {edge} of each interval"
        table.notes[:0] = [
            f"time from {listing(times.columns)}{marks}",
            f"load from {column.label!r} as {kind} in {options.unit or spell_unit(unit)}",
        ]
    columns = find_weather(table, [c for c in others if c is not column])
    weather = read_weather_columns(table, columns, options, is_us_unit(unit))
    if unused := [c for c in others if c not in (column, *flags, *columns.values())]:
        table.notes.append(f"not used: {listing(unused)}")

    kept = slice(int(covered.argmax()), len(covered) - int(covered[::-1].argmax()))
    observed = {
        variable: intervals.weather_means(variable, timeline.gather(rows, variable))[kept]
        for variable, rows in weather.items()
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


def _flagged_hours(timeline: Timeline, intervals: Intervals, column: Column) -> Booleans:
    rows = np.array(timeline.table.parse(column, _parse_flag))[column.codes]
    flagged = np.bincount(timeline.slots, rows).astype(np.float64)
    return intervals.means(flagged) > 0


def _parse_flag(text: str) -> bool:
    if text.lower() in ("", "-", "0", "0.0", "0,0", "false", "no", "n", "nan"):
        return False
    if text.lower() in ("1", "1.0", "1,0", "true", "yes", "y", "x"):
        return True
    raise ValueError("is neither 1 nor empty")


def _summary(history: History) -> str:
    summary = f"{len(history)} hours to {stamp(history.last_hour * HOUR)}"
    for what, hours in ("missing", np.isnan(history.load_kw)), ("estimated", history.estimated):
        if hours.any():
            summary += f", {hours.sum()} {what}"
    return summary
