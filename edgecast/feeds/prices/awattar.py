"""aWATTar's /v1/marketdata: rows with times in milliseconds, each naming its unit."""

from edgecast.feeds.payload import as_rows, dig, number_column, time_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_slots
from edgecast.series import Prices


def matches(document: object) -> bool:
    rows = dig(document, "data")
    return isinstance(rows, list) and (not rows or dig(rows[0], "start_timestamp") is not None)


def read(document: object, market: Market) -> Prices:
    rows = as_rows(dig(document, "data"), "'data'")
    divisors = [market.kwh_per_unit(row.get("unit", "EUR/MWh")) for row in rows]
    start, end = time_column(rows, "start_timestamp"), time_column(rows, "end_timestamp")
    return from_slots(start, end, number_column(rows, "marketprice") / divisors)
