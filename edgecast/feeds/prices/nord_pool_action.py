"""Home Assistant's built-in nordpool.get_prices_for_date: rows per MWh under each area's code."""

import re

from edgecast.feeds.payload import as_rows, dig, number_column
from edgecast.feeds.prices.market import KWH_PER_MWH, Market
from edgecast.feeds.prices.slots import from_rows
from edgecast.series import Prices

# Strict, since the same rows under any other key might as well be per kWh.
_AREA = re.compile(r"[A-Z]{2,3}([0-9]|-[A-Z]{2})?")


def matches(document: object) -> bool:
    return bool(_areas(document))


def read(document: object, market: Market) -> Prices:
    area = market.choose_area(_areas(document))
    rows = as_rows(dig(document, area or ""), f"'{area}'")
    return from_rows(rows, number_column(rows, "price") / KWH_PER_MWH)


def _areas(document: object) -> list[str]:
    items = document.items() if isinstance(document, dict) else ()
    return [key for key, rows in items if _AREA.fullmatch(key) and isinstance(rows, list)]
