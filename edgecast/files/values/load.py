"""The values of the load columns, and whether they are a counter's readings."""

from dataclasses import dataclass, replace

import numpy as np

from edgecast.files.columns.load import ASSUMED, find_unit
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table, listing
from edgecast.files.values.numbers import Numbers
from edgecast.files.words import names
from edgecast.files.words.units import ENERGY_KWH, POWER_KW, spell_unit
from edgecast.series import Floats, Integers

_ERROR_CODES = (-999, -999.9, -9999, -9999.9, -99999)


@dataclass(frozen=True)
class Load:
    columns: list[Column]
    values: Floats  # for each row
    unit: str
    unit_reason: str
    counts_up: bool = False

    @property
    def is_energy(self) -> bool:
        return self.unit in ENERGY_KWH

    @property
    def factor(self) -> float:
        """To kWh or kW."""
        return (ENERGY_KWH if self.is_energy else POWER_KW)[self.unit]

    @property
    def label(self) -> str:
        return " + ".join(column.label for column in self.columns)

    def describe(self) -> str:
        kind = "a counter (--energy)" if self.counts_up else "energy in each interval (--energy)"
        return (
            f"{' + '.join(column.spelled for column in self.columns)} (--load-column); "
            f"{kind if self.is_energy else 'power'}; "
            f"in {spell_unit(self.unit)}, {self.unit_reason} (--unit)"
        )


def read_load(
    table: Table, numbers: dict[Column, Numbers], options: FileOptions, times: Integers
) -> Load:
    """The sum of these columns."""
    columns = list(numbers)
    first, *others = parts = [_load_of(table, c, numbers[c], options) for c in columns]
    if any(part.is_energy != first.is_energy for part in others):
        raise table.error(f"{listing(columns)} cannot be summed: one is power, and one energy")
    if not others:
        return replace(first, counts_up=_counts_up(table, first, options, times))
    values = np.array([part.values * (part.factor / first.factor) for part in parts])
    filled = np.sum(~np.isnan(values), axis=0)
    counting = [_counts_up(table, part, options, times) for part in parts]
    resting = [is_at_rest(part.values, times) for part in parts]
    if any(counting) and not np.logical_or(counting, resting).all():
        raise table.error(f"{listing(columns)} cannot be summed: only some are counters")
    if filled.max() == 1 and not any(counting):  # registers that are empty while another counts
        values[:, filled > 0] = np.nan_to_num(values[:, filled > 0])
    return replace(first, columns=columns, values=values.sum(axis=0), counts_up=any(counting))


def is_at_rest(values: Floats, times: Integers) -> bool:
    """Whether these may be the readings of a register that seldom counts, or never."""
    return bool((np.diff(_in_order(values, times)) >= 0).all())


def _load_of(table: Table, column: Column, numbers: Numbers, options: FileOptions) -> Load:
    unit, reason = find_unit(table, column, numbers.unit, options)
    values = numbers.values
    coded = np.isin(values, _ERROR_CODES)
    if not (values[~coded] < 0).any():  # a site that exports may really reach them
        table.warn("an error code such as -9999 is taken as missing", coded)
        values = np.where(coded, np.nan, values)
    if any(column.texts) and np.isnan(values).all():
        raise table.error(f"column {column.label!r} holds no numbers")
    return Load([column], values, unit, reason)


def _counts_up(table: Table, load: Load, options: FileOptions, times: Integers) -> bool:
    verdict = _is_counter(_in_order(load.values, times))
    if not load.is_energy:
        if verdict and load.unit_reason == ASSUMED:
            raise table.error(f"column {load.label!r} counts up; give --unit, such as kWh")
        return False
    if options.energy:
        return options.energy == "counter"
    if load.columns[0].name.has(names.COUNTER):
        return True
    if verdict is None:
        raise table.error(
            f"column {load.label!r} mostly rises, but not clearly as a counter does; "
            "give --energy counter or --energy interval"
        )
    return verdict


def _in_order(values: Floats, times: Integers) -> Floats:
    known = ~np.isnan(values)
    return values[known][np.unique(times[known], return_index=True)[1]]


def _is_counter(values: Floats) -> bool | None:
    """Whether energies in time order are a counter's readings; None if they may be either."""
    values = values[values > 0]
    changes = np.diff(values)
    rises, falls = changes[changes > 0], changes[changes < 0]
    if len(rises) <= 3 * len(falls):
        return False
    is_far_from_zero = np.median(values) >= 50 * np.median(rises)
    if len(rises) >= 10 * len(falls) and is_far_from_zero:
        return True
    return True if len(rises) >= 12 and not len(falls) else None
