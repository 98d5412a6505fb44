"""Any kind of file, told apart by the options and its columns, in its clean form."""

from pathlib import Path
from typing import TextIO

from edgecast.files.columns.load import chosen_columns, is_load, is_rate, measured
from edgecast.files.history import history_from, write_history
from edgecast.files.observed import Station, write_observed
from edgecast.files.options import FileOptions
from edgecast.files.prices import is_price, prices_from, write_prices
from edgecast.files.table.cells import Table
from edgecast.files.table.reading import read_table
from edgecast.files.weather import issued_column, runs_from, write_weather
from edgecast.files.words import names
from edgecast.files.words.units import is_load_unit


def convert(path: Path, options: FileOptions, out: TextIO) -> None:
    table = read_table(path, options)
    has_load = options.load_column or any(map(is_load, table.columns))
    if _holds_prices(table, options):
        _check_no_observed(table, options, "prices")
        write_prices(prices_from(table, options), out)
    elif issued_column(table) and not has_load:
        _check_no_observed(table, options, "weather runs")
        write_weather(runs_from(table, options), out)
    else:
        write_history(history_from(table, options), out)


def convert_observed(path: Path, options: FileOptions, out: TextIO) -> None:
    write_observed(Station.of(read_table(path, options), options).hourly(), out)


def _holds_prices(table: Table, options: FileOptions) -> bool:
    if is_rate(options.unit or ""):
        return True
    columns = chosen_columns(table, options) or table.columns
    if any(map(is_load, columns)):
        return False
    stated = [c[0] for c in table.columns if len(table) and c.name.has(names.UNIT)]
    if any(is_load_unit(names.parse_unit(text)) for text in [options.unit or "", *stated]):
        # MWh may also say what a price is for, but only where all else is a price.
        return any(map(is_price, columns)) and all(map(is_price, measured(columns)))
    return any(map(is_rate, stated)) or any(map(is_price, columns))


def _check_no_observed(table: Table, options: FileOptions, kind: str) -> None:
    if options.observed:
        raise table.error(f"it holds {kind}, and --observed is for a history")
