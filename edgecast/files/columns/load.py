"""Which column holds the load, and in which unit."""

import logging

import numpy as np

from edgecast.errors import InputError
from edgecast.files.hours.counters import is_counter
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table, listing
from edgecast.files.values.numbers import is_numeric
from edgecast.files.words import names
from edgecast.files.words.units import ENERGY_KWH, is_load_unit
from edgecast.series import Floats

log = logging.getLogger(__name__)

_ERROR_CODES = (-999, -999.9, -9999, -9999.9, -99999)
_METER_WORDS = names.POWER | names.ENERGY | names.COUNTER | {"spot", "actual", "meter"}


def find_load(table: Table, columns: list[Column], options: FileOptions) -> Column:
    """The load among these columns."""
    if options.load_column:
        return table.find(options.load_column, "--load-column")
    if clean := [c for c in columns if c.name == names.Name(("load",), "kw")]:
        candidates = clean
    else:
        numeric = [c for c in columns if is_numeric(c) and not c.name.weather_variable]
        candidates = [c for c in numeric if is_load(c)] or numeric
    if len(candidates) > 1 and options.unit:
        wants_energy = _option_unit(options.unit) in ENERGY_KWH
        candidates = [c for c in candidates if is_load(c) and _is_energy(c) == wants_energy]
    elif len(candidates) == 2 and all(map(_is_plain_meter_value, candidates)):
        # A meter's energy covers the whole interval, its power only the moment of the reading.
        candidates = [c for c in candidates if _is_energy(c)]
    if len(candidates) != 1:
        raise table.error(
            f"say with --load-column which column holds the load: {listing(table.columns)}"
        )
    return candidates[0]


def is_load(column: Column) -> bool:
    name = column.name
    if name.has(names.PRICE | names.CURRENCY | {"ct", "cent", "ore"}) or name.weather_variable:
        return False
    return is_load_unit(name.unit) or name.has(names.POWER | names.ENERGY | names.COUNTER)


def find_unit(table: Table, column: Column, typed: str, options: FileOptions) -> str:
    """From the option, the cells, the header or a column of units, in this order."""
    if options.unit:
        return _option_unit(options.unit)
    if not typed and not column.name.unit:
        stated = {t for c in table.columns if c.name.has(names.UNIT) for t in c.texts if t}
        typed = " and ".join(sorted(stated)[:3])
    unit = names.parse_unit(typed) if typed else column.name.unit
    if unit and is_load_unit(unit):
        return unit
    names_no_unit = not (typed or unit or _is_energy(column) or set(column.label) & set("(["))
    if options.load_column and names_no_unit:
        log.warning("%s: %r is taken as kW; for another unit give --unit", table.path, column.label)
        return "kw"
    found = f"is in {typed!r}" if typed else "names no unit of power or energy"
    raise table.error(f"column {column.label!r} {found}; give --unit, such as kW, kWh or MWh")


def holds_counter(table: Table, column: Column, values: Floats, options: FileOptions) -> bool:
    if options.energy:
        return options.energy == "counter"
    if column.name.has(names.COUNTER):
        return True
    if (verdict := is_counter(values)) is None:
        raise table.error(
            f"column {column.label!r} mostly rises, but not clearly as a counter does; "
            "give --energy counter or --energy interval"
        )
    return verdict


def without_error_codes(table: Table, values: Floats) -> Floats:
    coded = np.isin(values, _ERROR_CODES)
    if (values[~coded] < 0).any():  # a site that exports may really reach them
        return values
    table.warn("an error code such as -9999 is taken as missing", coded)
    return np.where(coded, np.nan, values)


def _option_unit(text: str) -> str:
    unit = names.parse_unit(text)
    if not unit or not is_load_unit(unit):
        raise InputError(
            f"--unit {text!r} is no unit of power (W, kW, MW, Btu/h, kBtu/h, MMBtu/h, ton) "
            "or of energy (Wh, kWh, MWh, MJ, GJ, Gcal, Btu, kBtu, MMBtu, therm)"
        )
    return unit


def _is_energy(column: Column) -> bool:
    if is_load_unit(column.name.unit):
        return column.name.unit in ENERGY_KWH
    return column.name.has(names.ENERGY | names.COUNTER)


def _is_plain_meter_value(column: Column) -> bool:
    words = {word.rstrip("0123456789") for word in column.name.words}
    return bool(words) and words <= _METER_WORDS
