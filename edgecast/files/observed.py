"""Weather that was measured near the site, from files of its own."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TextIO

import numpy as np

from edgecast.files.columns.series import check_one_series, select
from edgecast.files.columns.weather import find_station_weather
from edgecast.files.history_rows import Rows
from edgecast.files.hours.resampling import Timeline, window
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Table, listing, through_convert
from edgecast.files.table.reading import read_table
from edgecast.files.times.edges import ASSUMED_END, ON_CHANGE
from edgecast.files.times.finding import TimeColumns, find_times
from edgecast.files.times.utc import utc_times
from edgecast.files.values.weather import read_weather_columns
from edgecast.files.words.units import is_us_unit
from edgecast.files.writing import spell_hours, spell_weather, write_columns
from edgecast.series import HOUR, Floats, stamp

log = logging.getLogger(__name__)

Weather = tuple[int, dict[str, Floats]]  # the first hour or day, and each variable from then on


@dataclass(frozen=True)
class Station:
    table: Table
    options: FileOptions
    times: TimeColumns
    weather: dict[str, Floats]  # for each row

    @classmethod
    def of(cls, table: Table, options: FileOptions, has_us_load: bool = False) -> "Station":
        if not len(table):
            raise table.error("it has no rows with a time and a value")
        table, _ = select(table, options.where)
        times = find_times(table, table.columns, options)
        others = times.others(table)
        columns = find_station_weather(table, others)
        if not (weather := read_weather_columns(table, columns, options, has_us_load)):
            raise table.error(
                f"found no weather in the columns {listing(others)}; "
                "name the right one 'temperature', 'radiation' or 'wind_speed'"
            )
        others = [column for column in others if column not in columns.values()]
        check_one_series(table, others, times.stamps.instants, next(iter(weather.values())))
        table.note_unused(others)
        return cls(table, options, times, weather)

    def hourly(self) -> Weather:
        edge = self.times.edge or ASSUMED_END
        if self.table.account.notes:
            self.times.note(self.table, edge)
        values = next(iter(self.weather.values()))
        row_times = utc_times(self.table, self.times, self.options, values, edge.side)
        timeline = Timeline.of(self.table, *row_times, on_change=edge == ON_CHANGE)
        timeline.check_step()
        intervals = timeline.intervals(edge.side)
        first, count = intervals.first_hour, intervals.hour_count
        period = f"from {stamp((first - 1) * HOUR)} to {stamp((first + count - 1) * HOUR)}"
        self.table.tell(f"{count} hours of weather {period}")
        return first, timeline.hourly_weather(intervals, self.weather)


def read_observed(
    history: Rows, first: int, count: int, resample: Callable[[Station], Weather]
) -> dict[str, Floats]:
    """The weather of the --observed files in these hours or days. The later file has the say."""
    options, has_us_load = history.options, is_us_unit(history.load.unit)
    own = replace(options.for_other_files(), weather_units=options.weather_units)
    observed: dict[str, Floats] = {}
    for path in options.observed:
        with through_convert("--observed"):
            station = Station.of(read_table(path), own, has_us_load)
            start, weather = resample(station)
        weather = {name: window(values, first - start, count) for name, values in weather.items()}
        if not (weather := {name: v for name, v in weather.items() if not np.isnan(v).all()}):
            raise station.table.error("it has no weather for any time of the history")
        for name, values in weather.items():
            observed[name] = np.where(np.isnan(values), observed.get(name, np.nan), values)
    for name, values in observed.items():
        if (n_missing := np.isnan(values).sum()) > count / 10:
            log.warning(
                "--observed has no %s for %.0f%% of the history", name, 100 * n_missing / count
            )
    return observed


def write_observed(weather: Weather, out: TextIO) -> None:
    first, values = weather
    hours = spell_hours(first, len(next(iter(values.values()))))
    write_columns({"time": hours, **spell_weather(values)}, out)
