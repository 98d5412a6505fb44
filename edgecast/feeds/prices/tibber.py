"""Tibber's GraphQL reply to a query for `priceInfo`: starts, and totals per kWh with tax."""

from edgecast.errors import InputError
from edgecast.feeds.payload import as_rows, dig, number_column, show, time_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_starts
from edgecast.series import Prices

_DAYS = ("today", "tomorrow")  # `current` repeats one of their rows


def matches(document: object) -> bool:
    return _viewer(document) is not None or _error(document) is not None


def read(document: object, market: Market) -> Prices:
    viewer = _viewer(document)
    homes = as_rows(dig(viewer, "homes") or [dig(viewer, "home") or {}], "'homes'")
    infos = (dig(home, "currentSubscription", "priceInfo") for home in homes)
    by_home = (
        [row for day in _DAYS for row in as_rows(dig(info, day) or [], f"'{day}'")]
        for info in infos
    )
    rows, *others = [rows for rows in by_home if rows] or [[]]
    if any(other != rows for other in others):
        raise InputError("Tibber sent different prices for several homes; ask it for home(id: ...)")
    if not any("total" in row for row in rows):
        if (error := _error(document)) is not None:
            raise InputError(f"the provider sent an error: {show(error)}")
        raise InputError(
            "Tibber sent no day's totals; ask it for currentSubscription "
            "{priceInfo {today {total startsAt} tomorrow {total startsAt}}}"
        )
    for row in rows:
        market.check_currency(row.get("currency"))
    return from_starts(time_column(rows, "startsAt"), number_column(rows, "total"))


def _viewer(document: object) -> object:
    """Node-RED passes the reply on without `data`."""
    return dig(dig(document, "data") or document, "viewer")


def _error(document: object) -> object:
    errors = dig(document, "errors")
    return dig(errors[0], "message") if isinstance(errors, list) and errors else None
