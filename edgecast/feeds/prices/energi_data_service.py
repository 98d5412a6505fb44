"""Energi Data Service's DayAheadPrices, and the older Elspotprices: records per MWh."""

from edgecast.errors import InputError
from edgecast.feeds.payload import as_number, as_rows, dig, number_column, time_column
from edgecast.feeds.prices.market import KWH_PER_MWH, Market
from edgecast.feeds.prices.slots import from_slots, warn_of_pages
from edgecast.series import HOUR, Prices

_CURRENCIES = ("EUR", "DKK")  # the market clears in EUR; DKK is converted from it


def matches(document: object) -> bool:
    return dig(document, "records") is not None


def read(document: object, market: Market) -> Prices:
    rows = as_rows(dig(document, "records"), "'records'")
    if (total := as_number(dig(document, "total"), "'total'")) > len(rows):
        warn_of_pages(
            "Energi Data Service",
            f"it holds {len(rows)} of {total:.0f} records, "
            "so raise 'limit' in the request, or narrow it with 'start' and 'filter'",
        )
    if (area := market.choose_area(row.get("PriceArea") for row in rows)) is not None:
        rows = [row for row in rows if row.get("PriceArea") == area]
    if any("HourUTC" in row for row in rows):
        time_key, price_key, length = "HourUTC", "SpotPrice", HOUR
    else:
        time_key, price_key, length = "TimeUTC", "DayAheadPrice", HOUR // 4

    offered = [code for code in _CURRENCIES if any(price_key + code in row for row in rows)]
    if rows and not offered:
        raise InputError(
            "these records hold no day-ahead price; "
            "ask Energi Data Service for the dataset DayAheadPrices, with all of its columns"
        )
    wanted = [code for code in offered if code == (market.currency or "").upper()]
    currency = (wanted or offered or _CURRENCIES)[0]
    if offered:
        market.check_currency(currency)
    start = time_column(rows, time_key, offset=0)
    per_mwh = number_column(rows, price_key + currency)
    return from_slots(start, start + length, per_mwh / KWH_PER_MWH)
