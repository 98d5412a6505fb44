"""What the columns of a history file hold, before its rows are put into hours or days."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from edgecast.files.columns.load import find_load
from edgecast.files.columns.series import check_one_series, select, take_turns
from edgecast.files.columns.weather import find_weather
from edgecast.files.hours.resampling import Timeline
from edgecast.files.limits import MAX_SERIES, check_limit
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table
from edgecast.files.times.edges import ON_CHANGE, Edge
from edgecast.files.times.finding import TimeColumns, find_times
from edgecast.files.values.load import Load, is_at_rest, read_load
from edgecast.files.values.numbers import read_numbers
from edgecast.files.values.weather import read_weather_columns
from edgecast.files.words.units import is_us_unit
from edgecast.series import Booleans, Floats

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rows:
    """Of one series."""

    table: Table
    options: FileOptions
    times: TimeColumns
    load: Load
    flags: list[Column]  # mark estimated rows
    others: list[Column]

    @classmethod
    def of(cls, table: Table, options: FileOptions) -> "Rows":
        times = find_times(table, table.columns, options)
        others = times.others(table)
        flags = [c for c in others if c.name.words == ("estimated",) and not c.name.unit]
        columns = find_load(table, [c for c in others if c not in flags], options)
        others = [c for c in others if c not in (*columns, *flags)]
        numbers = [read_numbers(table, column, options) for column in columns]
        check_one_series(table, others, times.stamps.instants, numbers[0].values)
        load = read_load(
            table, dict(zip(columns, numbers, strict=True)), options, times.stamps.instants
        )
        return cls(table, options, times, load, flags, others)

    def note(self, edge: Edge) -> None:
        """Account for the columns, unless all is as in the clean form."""
        if self.load.counts_up and edge.side == "start" and edge != ON_CHANGE:
            log.warning(
                "%s: the counter is taken as read at the start of each interval; if it was read "
                "at the end, name a column of ends with --time-column",
                self.table.path,
            )
        form = self.times.label, self.load.label, self.load.unit, edge.side
        if form != ("time", "load_kw", "kw", "end") or self.table.account.notes:
            self.times.note(self.table, None if self.load.counts_up else edge)
            self.table.note("load", self.load.describe())

    def flagged(self, timeline: Timeline) -> Booleans:
        """Which of the timeline's times have a row that is marked as estimated."""
        flagged = np.zeros(len(timeline.times), dtype=bool)
        for column in self.flags:
            rows = np.array(self.table.parse(column, _parse_flag))[column.codes]
            flagged[timeline.slots[rows]] = True
        return flagged

    def read_weather(self) -> dict[str, Floats]:
        """A value of each variable for each row."""
        columns = find_weather(self.table, self.others)
        self.table.note_unused([c for c in self.others if c not in columns.values()])
        return read_weather_columns(self.table, columns, self.options, is_us_unit(self.load.unit))


def find_series(table: Table, options: FileOptions) -> list[Rows]:
    """The series whose sum is the load."""
    if not len(table):
        raise table.error("it has no rows with a time and a load")
    if any(column.label == "issued" for column in table.columns):
        raise table.error("it has a column 'issued', so it holds forecasts rather than a history")
    table, keys = select(table, options.where)
    if not keys:
        return [Rows.of(table, options)]
    labels = np.unique([key.codes for key in keys], axis=1, return_inverse=True)[1].ravel()
    check_limit(table.path, labels.max() + 1, MAX_SERIES, "series in a sum")
    parts = [Rows.of(table.take(labels == label), options) for label in range(labels.max() + 1)]
    if any(part.load.counts_up for part in parts):
        parts = list(map(_as_register, parts))
    elif take_turns(find_times(table, table.columns, options).stamps.instants, labels):
        return [Rows.of(table, options)]
    table.note("rows", f"the sum of {len(parts)} series")
    return parts


def _as_register(rows: Rows) -> Rows:
    """Beside a counter, an energy that never falls is a counter too."""
    load = rows.load
    if load.is_energy and is_at_rest(load.values, rows.times.stamps.instants):
        return replace(rows, load=replace(load, counts_up=True))
    return rows


def _parse_flag(text: str) -> bool:
    if text.lower() in ("", "-", "0", "0.0", "0,0", "false", "no", "n", "nan"):
        return False
    if text.lower() in ("1", "1.0", "1,0", "true", "yes", "y", "x"):
        return True
    raise ValueError("is neither 1 nor empty")
