"""evcc's grid tariff, from /api/tariff/grid or the site's state: per kWh, charges included."""

from edgecast.errors import InputError
from edgecast.feeds.payload import Object, as_object, dig, number_column
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import from_rows
from edgecast.series import Prices

_PLACES = ((), ("rates",), ("grid",), ("forecast", "grid"))
_COLUMNS = ("start", "end", "value")


def matches(document: object) -> bool:
    return _rates(document) is not None


def read(document: object, market: Market) -> Prices:
    market.check_currency(dig(_unwrapped(document), "currency"))
    rows = [_as_row(rate) for rate in _rates(document) or []]
    if any("value" in row for row in rows) or not any("price" in row for row in rows):
        return from_rows(rows, number_column(rows, "value"))
    if isinstance(document, list):  # Home Assistant's Nord Pool has the same rows, per MWh
        raise InputError(
            "a bare list of prices may be per kWh or per MWh; publish the whole response, "
            "or put prices per kWh in an object under 'prices'"
        )
    return from_rows(rows, number_column(rows, "price"))


def _unwrapped(document: object) -> object:
    result = dig(document, "result")
    return result if isinstance(result, dict) else document


def _rates(document: object) -> list[object] | None:
    found = (dig(_unwrapped(document), *keys) for keys in _PLACES)
    return next((rates for rates in found if isinstance(rates, list)), None)


def _as_row(rate: object) -> Object:
    if isinstance(rate, list) and len(rate) == len(_COLUMNS):
        return dict(zip(_COLUMNS, rate, strict=True))
    return as_object(rate, "a rate that is not [start, end, value]")
