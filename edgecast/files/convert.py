"""Any of the three kinds of file, told apart by its columns, in its clean form."""

from pathlib import Path
from typing import TextIO

from edgecast.files.columns.load import is_load
from edgecast.files.history import history_from, write_history
from edgecast.files.options import FileOptions
from edgecast.files.prices import is_price, prices_from, write_prices
from edgecast.files.table.cells import Table
from edgecast.files.table.reading import read_table
from edgecast.files.weather import issued_column, runs_from, write_weather


def convert(path: Path, options: FileOptions, out: TextIO) -> None:
    table = read_table(path)
    if _holds_prices(table, options):
        write_prices(prices_from(table, options), out)
    elif issued_column(table) and not options.load_column and not any(map(is_load, table.columns)):
        write_weather(runs_from(table, options), out)
    else:
        write_history(history_from(table, options), out)


def _holds_prices(table: Table, options: FileOptions) -> bool:
    if "/kwh" in (unit := (options.unit or "").lower()) or "/mwh" in unit:
        return True
    if options.load_column:
        return is_price(table.find(options.load_column, "--load-column"))
    return any(map(is_price, table.columns)) and not any(map(is_load, table.columns))
