"""The attributes of Home Assistant's custom Nord Pool and Energi Data Service sensors.

Both have `raw_today` and `raw_tomorrow`, with different keys in the rows.
"""

from edgecast.errors import InputError
from edgecast.feeds.payload import as_object, as_rows, dig, number_column, show, time_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_rows, from_starts
from edgecast.series import Prices

_DAYS = ("raw_today", "raw_tomorrow")


def matches(document: object) -> bool:
    attributes = dig(document, "attributes") or document
    return isinstance(attributes, dict) and any(day in attributes for day in _DAYS)


def read(document: object, market: Market) -> Prices:
    attributes = as_object(dig(document, "attributes") or document, "'attributes'")
    rows = [row for day in _DAYS for row in as_rows(attributes.get(day) or [], f"'{day}'")]
    if attributes.get("unit") is None:
        raise InputError("the sensor's prices have no 'unit'; publish all of its attributes")
    in_cents = attributes.get("price_in_cents") or attributes.get("use_cent") or False
    if not isinstance(in_cents, bool):
        raise InputError(f"the sensor's flag for cents must be true or false, not {show(in_cents)}")
    market.check_currency(attributes.get("currency"))
    divisor = market.kwh_per_unit(attributes["unit"]) * (100 if in_cents else 1)
    if any("hour" in row for row in rows):
        return from_starts(time_column(rows, "hour"), number_column(rows, "price") / divisor)
    return from_rows(rows, number_column(rows, "value") / divisor)
