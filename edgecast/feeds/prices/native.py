"""edgecast's own form: rows with `start` and `end`, or with `time`, the end, as in a price file."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import as_rows, dig, number_column, show, time_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_ends, from_rows, from_starts
from edgecast.series import Prices


def matches(document: object) -> bool:
    return dig(document, "prices") is not None or dig(document, "hours") is not None


def read(document: object, market: Market) -> Prices:
    key = "hours" if dig(document, "prices") is None else "prices"
    rows = as_rows(dig(document, key), f"'{key}'")
    per_kwh = number_column(rows, "price")
    if np.isnan(per_kwh).all() and any("price_eur_mwh" in row for row in rows):
        per_kwh = number_column(rows, "price_eur_mwh") / market.kwh_per_unit("EUR/MWh")
    else:
        _check_unit(dig(document, "unit") or dig(document, "unit_of_measurement"))
    if not any("start" in row for row in rows):
        return from_ends(time_column(rows, "time"), per_kwh)
    if any("end" in row for row in rows):
        return from_rows(rows, per_kwh)
    return from_starts(time_column(rows, "start"), per_kwh)


def _check_unit(unit: object) -> None:
    """Prices per MWh come from another program, whose `time` may as well be the start."""
    if isinstance(unit, str) and unit.strip().lower().endswith("mwh"):
        raise InputError(
            f"this resembles edgecast's own form, but its unit is {show(unit)}; "
            "send 'price' per kWh, or 'price_eur_mwh'"
        )
