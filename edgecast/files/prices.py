"""Price files: the price of electricity in each slot of time."""

from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.columns.load import chosen_columns, is_load, is_rate, measured, unit_beside
from edgecast.files.columns.series import check_one_series, select
from edgecast.files.hours.resampling import Timeline
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.cells import Column, Table, listing, through_convert
from edgecast.files.table.reading import read_table
from edgecast.files.times.edges import ASSUMED_END, Edge
from edgecast.files.times.finding import TimeColumns, find_times
from edgecast.files.times.utc import utc_times
from edgecast.files.values.numbers import is_numeric, read_numbers
from edgecast.files.words import names
from edgecast.files.writing import spell_numbers, spell_times, write_columns
from edgecast.series import Prices, stamp

_KWH = {"kwh": 1, "mwh": 1000}
# Energi Data Service names neither its unit, MWh, nor the edge of its slots, the start.
_ENERGINET_PRICES = ("spotprice", "dayaheadprice")
_ENERGINET_TIMES = ("hourutc", "hourdk", "timeutc", "timedk")


def read_prices(path: Path, options: FileOptions = NO_OPTIONS) -> Prices:
    with through_convert():
        return prices_from(read_table(path), options.for_other_files())


def is_price(column: Column) -> bool:
    is_named = is_rate(column.label) or column.name.has(names.PRICE)
    return is_named and not is_load(column) and (is_numeric(column) or not any(column.texts))


def prices_from(table: Table, options: FileOptions) -> Prices:
    """The options for the load column apply to the price column."""
    if not len(table):
        raise table.error("it has no rows with a time and a price")
    table, _ = select(table, options.where)
    times = find_times(table, table.columns, options)
    columns = chosen_columns(table, options) or [_find_price(table, times.others(table))]
    by_row, spelled = np.zeros(len(table)), []
    for column in columns:
        numbers = read_numbers(table, column, options)
        others = [other for other in times.others(table) if other not in columns]
        check_one_series(table, others, times.stamps.instants, numbers.values)
        unit = options.unit or f"{column.label} {numbers.unit}"
        divisor = _divisor(table, column, unit)
        by_row += numbers.values / divisor
        spelled.append(column.spelled + f" / {divisor}" * (divisor > 1))
    edge = times.edge or _usual_edge(table, times, column)
    timeline = Timeline.of(table, *utc_times(table, times, options, by_row, edge.side))
    timeline.check_step()
    values = timeline.gather(by_row, column.label)
    if not (known := ~np.isnan(values)).any():
        raise table.error(f"column {column.label!r} holds no numbers")
    slots = timeline.intervals(edge.side)
    prices = Prices(slots.start[known], slots.end[known], values[known])

    is_clean = times.label == "time" and column.label in ("price", "price_eur_mwh")
    if not is_clean or table.account.notes:
        times.note(table, edge)
        table.note("price", f"{' + '.join(spelled)} per kWh (--load-column, --unit)")
    table.tell(
        f"{known.sum()} prices from {stamp(prices.start[0])} to {stamp(prices.end[-1])}, "
        f"between {prices.per_kwh.min():.4g} and {prices.per_kwh.max():.4g} per kWh"
    )
    return prices


def write_prices(prices: Prices, out: TextIO) -> None:
    values = spell_numbers(prices.per_kwh.round(12))
    write_columns({"time": spell_times(prices.end), "price": values}, out)


def _find_price(table: Table, columns: list[Column]) -> Column:
    filled = [column for column in columns if any(column.texts)] or columns
    tariffs = [c for c in filled if c.name.has(names.TARIFF) and is_numeric(c)]
    candidates = list(filter(is_price, filled)) or tariffs or measured(filled)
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
    if name.unit not in _KWH and is_rate(beside := unit_beside(table, column)):
        name = names.parse_name(beside)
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


def _usual_edge(table: Table, times: TimeColumns, price: Column) -> Edge:
    name = times.columns[0].name.joined
    if name in _ENERGINET_TIMES and price.name.joined.startswith(_ENERGINET_PRICES):
        return Edge("start", "as Energinet has it")
    if name == "time" or price.label == "price_eur_mwh":
        return ASSUMED_END
    raise table.error(
        f"markets stamp the start of a slot and edgecast the end, and {times.label!r} may be "
        "either; give --stamp start or --stamp end"
    )
