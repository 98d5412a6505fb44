"""Nord Pool's day-ahead API: prices per MWh for one or several areas."""

from edgecast.feeds.payload import as_numbers, as_object, as_rows, dig, time_column
from edgecast.feeds.prices.market import KWH_PER_MWH, Market
from edgecast.feeds.prices.slots import from_slots
from edgecast.series import Prices

_LISTS = ("multiAreaEntries", "multiIndexEntries")


def matches(document: object) -> bool:
    return any(dig(document, key) is not None for key in _LISTS)


def read(document: object, market: Market) -> Prices:
    rows = [row for key in _LISTS for row in as_rows(dig(document, key) or [], f"'{key}'")]
    entries = [as_object(row.get("entryPerArea"), "'entryPerArea'") for row in rows]
    area = market.choose_area(area for entry in entries for area in entry)
    market.check_currency(dig(document, "currency"))
    per_mwh = as_numbers((entry.get(area or "") for entry in entries), "a price in 'entryPerArea'")
    start, end = time_column(rows, "deliveryStart"), time_column(rows, "deliveryEnd")
    return from_slots(start, end, per_mwh / KWH_PER_MWH)
