"""Octopus Energy's standard-unit-rates: slots in pence per kWh, read as pounds with VAT."""

from edgecast.errors import InputError
from edgecast.feeds.payload import as_rows, dig, number_column, time_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_slots, warn_of_pages
from edgecast.series import HOUR, Prices

_LONGEST_SLOT = 25 * HOUR  # the day on which the clocks go back
_PENCE_PER_POUND = 100

# Standing charges have the same shape, but are per day.
_NOT_BY_TIME = (
    "Octopus sent a rate that lasts over a day, which is a flat tariff or a standing charge; "
    "put a flat tariff under prices.fixed in the site file"
)


def matches(document: object) -> bool:
    rows = dig(document, "results")
    return isinstance(rows, list) and (not rows or dig(rows[0], "value_inc_vat") is not None)


def read(document: object, market: Market) -> Prices:
    rows = as_rows(dig(document, "results"), "'results'")
    market.check_currency("GBP")
    if any(row.get("valid_to") is None for row in rows):
        raise InputError(_NOT_BY_TIME)
    start, end = time_column(rows, "valid_from"), time_column(rows, "valid_to")
    if (end - start > _LONGEST_SLOT).any():
        raise InputError(_NOT_BY_TIME)
    if dig(document, "next") or dig(document, "previous"):
        warn_of_pages("Octopus", "narrow the request with 'period_from', or raise 'page_size'")
    return from_slots(start, end, number_column(rows, "value_inc_vat") / _PENCE_PER_POUND)
