"""Which columns hold the load or a price, and in which unit."""

import logging
import re

from edgecast.errors import InputError
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table, listing, sample
from edgecast.files.values.numbers import is_numeric
from edgecast.files.words import names
from edgecast.files.words.units import ENERGY_KWH, is_load_unit

log = logging.getLogger(__name__)

ASSUMED = "as nothing says otherwise"

_LOAD_WORDS = names.POWER | names.ENERGY | names.COUNTER
_METER_WORDS = _LOAD_WORDS | {"spot", "actual", "meter"}


def chosen_columns(table: Table, options: FileOptions) -> list[Column]:
    chosen = [table.find(label, "--load-column") for label in options.load_columns]
    return list(dict.fromkeys(chosen))


def find_load(table: Table, columns: list[Column], options: FileOptions) -> list[Column]:
    """Those among these columns whose sum is the load."""
    if options.load_column:
        return chosen_columns(table, options)
    if clean := [c for c in columns if c.name == names.Name(("load",), "kw")]:
        candidates = clean
    else:
        numeric = [c for c in columns if not c.name.weather_variable]
        candidates = [c for c in numeric if is_numeric(c) and is_load(c)] or measured(numeric)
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
    return candidates


def measured(columns: list[Column]) -> list[Column]:
    """Those that may hold the file's values, where no name says what these are."""
    numeric = list(filter(is_numeric, columns))
    named = [c for c in numeric if c.name.has(names.VALUE)]
    return named or [c for c in numeric if not _is_serial_number(c)] or numeric


def is_load(column: Column) -> bool:
    name = column.name
    if name.has(names.PRICE | names.CURRENCY | {"ct", "cent", "ore"}) or name.weather_variable:
        return False
    if name.has(names.TARIFF) and is_rate(column.label):
        return False
    return is_load_unit(name.unit) or name.has(_LOAD_WORDS)


def is_rate(text: str) -> bool:
    """Whether a name or a unit is that of money for energy."""
    name = names.parse_name(text)
    is_per = bool(re.search(r"(/|\bper)[ _]?[km]wh", text.lower()))
    return name.unit in ("kwh", "mwh") and (is_per or name.has(names.CURRENCY | names.CENTS))


def find_unit(table: Table, column: Column, typed: str, options: FileOptions) -> tuple[str, str]:
    """The unit and the reason for it: the option, the cells, the header or the rest of the file."""
    stated = typed or column.name.unit or unit_beside(table, column)
    unit = names.parse_unit(stated)
    if options.unit:
        given = _option_unit(options.unit)
        if is_load_unit(unit) and unit != given:
            log.warning("%s: --unit %s overrides the file's own unit", table.path, options.unit)
        return given, "as given"
    if unit and is_load_unit(unit):
        return unit, "as the file says"
    hints = _is_energy(column) or set(column.label) & set("([")
    if options.load_column and not (stated or hints or ["W"] in (c.texts for c in table.columns)):
        log.warning("%s: %r is taken as kW; for another unit give --unit", table.path, column.label)
        return "kw", ASSUMED
    is_foreign = typed or (stated and not column.name.unit)
    found = f"is in {stated!r}" if is_foreign else "names no unit of power or energy"
    raise table.error(f"column {column.label!r} {found}; give --unit, such as kW, kWh or MWh")


def unit_beside(table: Table, column: Column) -> str:
    """The unit that another column or a title gives for this one, or nothing."""
    place = table.columns.index(column)
    stating = [c for c in table.columns if c is not column and _holds_units(c)]
    if len(stating) > 1:  # each value is followed by its own, or else the named one counts
        next_one = [c for c in stating if table.columns.index(c) == place + 1]
        stating = next_one or [c for c in stating if c.name.has(names.UNIT)] or stating
    stated = [_unit_in(text) for c in stating for text in c.texts if text]
    if len({names.parse_unit(text) or text.lower() for text in stated}) > 1:
        raise table.error(
            f"its rows are in several units, {sample(sorted(set(stated)))}; "
            f"choose one with --where and the column {listing(stating)}"
        )
    titled = (text for name in sorted(names.UNIT) for text in table.facts.get(name, []))
    return next(iter(stated), "") or next(filter(_is_unit, titled), "")


def _holds_units(column: Column) -> bool:
    cells = [text for text in column.texts[:20] if text]
    if column.name.has(names.UNIT) and not is_numeric(column):
        return bool(cells)
    # A lone W or J may as well be a quality mark.
    return bool(cells) and all(len(text) > 1 and _is_unit(_unit_in(text)) for text in cells)


def _unit_in(text: str) -> str:
    found = re.search(r"[(\[](.+)[)\]]$", text)
    return found[1] if found else text


def _is_unit(text: str) -> bool:
    return is_load_unit(names.parse_unit(text)) or is_rate(text)


def _option_unit(text: str) -> str:
    unit = names.parse_unit(text)
    if not unit or not is_load_unit(unit):
        raise InputError(
            f"--unit {text!r} is no unit of power (W, kW, MW, Btu/h, kBtu/h, MMBtu/h, ton) "
            "or of energy (Wh, kWh, MWh, MJ, GJ, Gcal, Btu, kBtu, MMBtu, therm)"
        )
    return unit


def _is_serial_number(column: Column) -> bool:
    return column.is_label and (column.name.has(names.IDENTITY) or len(column[0]) > 7)


def _is_energy(column: Column) -> bool:
    if is_load_unit(column.name.unit):
        return column.name.unit in ENERGY_KWH
    return column.name.has(names.ENERGY | names.COUNTER)


def _is_plain_meter_value(column: Column) -> bool:
    words = {word.rstrip("0123456789") for word in column.name.words}
    return bool(words) and words <= _METER_WORDS
