"""What the columns of a history file hold, before its rows are put into hours or days."""

from dataclasses import dataclass

import numpy as np

from edgecast.files.columns.load import find_load, find_unit, holds_counter, without_error_codes
from edgecast.files.hours.counters import is_counter
from edgecast.files.hours.resampling import Timeline
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table, listing
from edgecast.files.times.finding import TimeColumns, find_times, is_dated
from edgecast.files.values.numbers import read_numbers
from edgecast.files.values.weather import find_weather, read_weather_columns
from edgecast.files.words.units import ENERGY_KWH, is_us_unit, spell_unit
from edgecast.series import Booleans, Floats


@dataclass(frozen=True)
class Rows:
    table: Table
    options: FileOptions
    times: TimeColumns
    load: Column
    values: Floats  # of the load column
    unit: str
    is_unit_stated: bool
    flags: list[Column]  # mark estimated rows
    others: list[Column]

    @classmethod
    def of(cls, table: Table, options: FileOptions) -> "Rows":
        if not len(table):
            raise table.error("it has no rows with a time and a load")
        if any(column.label == "issued" for column in table.columns):
            raise table.error(
                "it has a column 'issued', so it holds forecasts rather than a history"
            )
        times = find_times(table, table.columns, options)
        others = [c for c in table.columns if c not in times.columns and not is_dated(c)]
        flags = [c for c in others if c.name.words == ("estimated",) and not c.name.unit]
        load = find_load(table, [c for c in others if c not in flags], options)
        numbers = read_numbers(table, load, options)
        unit = find_unit(table, load, numbers.unit, options)
        values = without_error_codes(table, numbers.values)
        if any(load.texts) and np.isnan(values).all():
            raise table.error(f"column {load.label!r} holds no numbers")
        is_stated = bool(load.name.unit or options.unit or numbers.unit)
        others = [c for c in others if c not in (load, *flags)]
        return cls(table, options, times, load, values, unit, is_stated, flags, others)

    def counts_up(self, in_order: Floats) -> bool:
        """Whether the values, given in time order, are a counter's readings."""
        if self.unit in ENERGY_KWH:
            return holds_counter(self.table, self.load, in_order, self.options)
        if not self.is_unit_stated and is_counter(in_order):
            label = self.load.label
            raise self.table.error(f"column {label!r} counts up; give --unit, such as kWh")
        return False

    def flagged(self, timeline: Timeline) -> Booleans:
        """Which of the timeline's times have a row that is marked as estimated."""
        flagged = np.zeros(len(timeline.times), dtype=bool)
        for column in self.flags:
            rows = np.array(self.table.parse(column, _parse_flag))[column.codes]
            flagged[timeline.slots[rows]] = True
        return flagged

    def note_columns(self, edge: str, counts_up: bool) -> None:
        label, unit = self.load.label, self.unit
        if (self.times.label, label, unit, edge) != ("time", "load_kw", "kw", "end") or (
            self.table.notes
        ):
            kind = "a counter" if counts_up else "energy" if unit in ENERGY_KWH else "power"
            marks = "" if counts_up else f" at the {edge} of each interval"
            self.table.notes[:0] = [
                f"time from {listing(self.times.columns)}{marks}",
                f"load from {label!r} as {kind} in {self.options.unit or spell_unit(unit)}",
            ]

    def read_weather(self) -> dict[str, Floats]:
        """A value of each variable for each row."""
        columns = find_weather(self.table, self.others)
        weather = read_weather_columns(self.table, columns, self.options, is_us_unit(self.unit))
        if unused := [c for c in self.others if c not in columns.values()]:
            self.table.notes.append(f"not used: {listing(unused)}")
        return weather


def _parse_flag(text: str) -> bool:
    if text.lower() in ("", "-", "0", "0.0", "0,0", "false", "no", "n", "nan"):
        return False
    if text.lower() in ("1", "1.0", "1,0", "true", "yes", "y", "x"):
        return True
    raise ValueError("is neither 1 nor empty")
