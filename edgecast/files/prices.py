"""Price files: the price of electricity in each slot of time."""

from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.hours.resampling import Timeline
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.cells import Column, Table, listing, through_convert
from edgecast.files.table.reading import read_table
from edgecast.files.times.finding import TimeColumns, find_times, is_dated, utc_times
from edgecast.files.values.numbers import is_numeric, read_numbers
from edgecast.files.words import names
from edgecast.files.writing import lines, spell_numbers, spell_times
from edgecast.series import Prices

_KWH = {"kwh": 1, "mwh": 1000}
# Energi Data Service names neither its unit, MWh, nor the edge of its slots, the start.
_ENERGINET_PRICES = ("spotprice", "dayaheadprice")
_ENERGINET_TIMES = ("hourutc", "hourdk", "timeutc", "timedk")


def read_prices(path: Path, options: FileOptions = NO_OPTIONS) -> Prices:
    with through_convert():
        return prices_from(read_table(path), options.for_other_files())


def is_price(column: Column) -> bool:
    name = column.name
    is_rate = name.unit in _KWH and name.has(names.CURRENCY | names.CENTS)
    return (is_rate or name.has(names.PRICE)) and (is_numeric(column) or not any(column.texts))


def prices_from(table: Table, options: FileOptions) -> Prices:
    """The options for the load column apply to the price column."""
    if not len(table):
        raise table.error("it has no rows with a time and a price")
    times = find_times(table, table.columns, options)
    column = _find_price(table, times, options)
    numbers = read_numbers(table, column, options)
    divisor = _divisor(table, column, options.unit or f"{column.label} {numbers.unit}")
    edge = _edge(table, times, column)
    timeline = Timeline.of(table, utc_times(table, times, options, numbers.values))
    timeline.check_step()
    values = timeline.gather(numbers.values, column.label)
    if not (known := ~np.isnan(values)).any():
        raise table.error(f"column {column.label!r} holds no numbers")
    slots = timeline.intervals(edge)

    if times.label != "time" or column.label not in ("price", "price_eur_mwh") or table.notes:
        table.notes[:0] = [
            f"time from {listing(times.columns)} at the {edge} of each slot",
            f"price per kWh from {column.label!r}" + (f" / {divisor}" if divisor > 1 else ""),
        ]
    table.tell(f"{known.sum()} prices")
    return Prices(slots.start[known], slots.end[known], values[known] / divisor)


def write_prices(prices: Prices, out: TextIO) -> None:
    out.write("time,price\n")
    out.writelines(lines([spell_times(prices.end), spell_numbers(prices.per_kwh.round(12))]))


def _find_price(table: Table, times: TimeColumns, options: FileOptions) -> Column:
    if options.load_column:
        return table.find(options.load_column, "--load-column")
    others = [c for c in table.columns if c not in times.columns and not is_dated(c)]
    candidates = list(filter(is_price, others)) or list(filter(is_numeric, others))
    if len({tuple(w for w in c.name.words if w not in names.CURRENCY) for c in candidates}) == 1:
        # One price in several currencies: euros, as in the clean form.
        candidates = [c for c in candidates if "eur" in c.name.words] or candidates
    if len(candidates) != 1:
        raise table.error(
            f"say with --load-column which column holds the price: {listing(table.columns)}"
        )
    return candidates[0]


def _divisor(table: Table, column: Column, description: str) -> int:
    name = names.parse_name(description)
    cents = 100 if name.has(names.CENTS) else 1
    if name.unit in _KWH:
        return _KWH[name.unit] * cents
    if name.joined.startswith(_ENERGINET_PRICES) and name.has(frozenset({"eur", "dkk"})):
        return _KWH["mwh"]
    if column.name.joined == "price":
        return cents
    raise table.error(
        f"column {column.label!r} does not say what its prices are for; "
        "give --unit EUR/MWh, --unit EUR/kWh or --unit ct/kWh"
    )


def _edge(table: Table, times: TimeColumns, price: Column) -> str:
    if times.edge:
        return times.edge
    name = times.columns[0].name.joined
    if name in _ENERGINET_TIMES and price.name.joined.startswith(_ENERGINET_PRICES):
        return "start"
    if name == "time" or price.label == "price_eur_mwh":
        return "end"
    raise table.error(
        f"markets stamp the start of a slot and edgecast the end, and {times.label!r} may be "
        "either; give --stamp start or --stamp end"
    )
