"""Energy-Charts' /price: parallel lists of starts and prices."""

from edgecast.errors import InputError
from edgecast.feeds.payload import as_list, as_times, dig, parallel_numbers
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_starts
from edgecast.series import Prices


def matches(document: object) -> bool:
    return dig(document, "unix_seconds") is not None


def read(document: object, market: Market) -> Prices:
    if dig(document, "price") is None:
        raise InputError("Energy-Charts sent something other than prices; ask it for /price")
    start = as_times(as_list(dig(document, "unix_seconds"), "'unix_seconds'"), "'unix_seconds'")
    prices = parallel_numbers(dig(document, "price"), "'price'", start)
    return from_starts(start, prices / market.kwh_per_unit(dig(document, "unit") or "EUR/MWh"))
