"""Electricity prices as providers send them, recognised by their shape."""

from edgecast.errors import InputError
from edgecast.feeds.payload import decode
from edgecast.feeds.prices import (
    awattar,
    energi_data_service,
    energy_charts,
    evcc,
    native,
    nord_pool,
    nord_pool_action,
    sensors,
)
from edgecast.feeds.prices.market import Market
from edgecast.series import Prices

__all__ = ["parse_prices"]

# The sensors come first: their many attributes may include another format's key.
_FORMATS = (
    sensors,
    native,
    nord_pool,
    energi_data_service,
    awattar,
    energy_charts,
    evcc,
    nord_pool_action,
)


def parse_prices(payload: bytes, area: str | None = None, *, currency: str | None = None) -> Prices:
    """Prices per kWh. `area` and `currency` choose among several, and refuse any other.

    No currency is converted. Without `currency`, a payload in EUR and another is read in EUR.
    """
    document = decode(payload)
    for form in _FORMATS:
        if form.matches(document):
            prices: Prices = form.read(document, Market(area, currency))
            return prices
    raise InputError(
        "not a known price format: expected an object with 'prices', or a response of "
        "Nord Pool, Energi Data Service, aWATTar, Energy-Charts or evcc"
    )
