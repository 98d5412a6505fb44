"""The attributes of Home Assistant's ENTSO-E sensor.

Its rows have the keys of edgecast's own form, but here `time` is the start.
"""

from edgecast.feeds.payload import as_rows, dig, number_column, time_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_starts
from edgecast.series import Prices

_DAYS = ("prices_today", "prices_tomorrow")


def matches(document: object) -> bool:
    attributes = dig(document, "attributes") or document
    if not isinstance(attributes, dict):
        return False
    if any(day in attributes for day in _DAYS):
        return True
    # With `prices` alone, only the sensor's credit tells it from edgecast's own form.
    credit, rows = attributes.get("attribution"), attributes.get("prices")
    has_times = isinstance(rows, list) and not any(dig(row, "start") for row in rows)
    return has_times and isinstance(credit, str) and "entso-e" in credit.lower()


def read(document: object, market: Market) -> Prices:
    attributes = dig(document, "attributes") or document
    lists = (as_rows(dig(attributes, key) or [], f"'{key}'") for key in (*_DAYS, "prices"))
    rows = [row for rows in lists for row in rows]
    divisor = market.kwh_per_unit(dig(attributes, "unit_of_measurement") or "kWh")
    return from_starts(time_column(rows, "time"), number_column(rows, "price") / divisor)
