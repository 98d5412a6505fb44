"""Electricity prices as providers send them, recognised by their shape."""

from edgecast.errors import InputError
from edgecast.feeds.lookalikes import OTHER_PRICES, naming_lookalikes
from edgecast.feeds.markup import decode_xml, is_xml
from edgecast.feeds.payload import decode
from edgecast.feeds.prices import (
    awattar,
    energi_data_service,
    energy_charts,
    entsoe,
    entsoe_sensor,
    evcc,
    native,
    nord_pool,
    nord_pool_action,
    octopus,
    sensors,
    tibber,
)
from edgecast.feeds.prices.market import Market
from edgecast.series import Prices

__all__ = ["parse_prices"]

# The sensors come first: their many attributes may include another format's key.
_FORMATS = (
    sensors,
    entsoe_sensor,
    native,
    nord_pool,
    energi_data_service,
    awattar,
    energy_charts,
    tibber,
    octopus,
    evcc,
    nord_pool_action,
)
_UNKNOWN = (
    "not a known price format: expected an object with 'prices', or a response of Nord Pool, "
    "Energi Data Service, aWATTar, Energy-Charts, ENTSO-E, Tibber, Octopus or evcc"
)


def parse_prices(payload: bytes, area: str | None = None, *, currency: str | None = None) -> Prices:
    """Prices per kWh. `area` and `currency` choose among several, and refuse any other.

    No currency is converted. Without `currency`, a payload in EUR and another is read in EUR.
    """
    market = Market(area, currency)
    if is_xml(payload):
        if not entsoe.matches(root := decode_xml(payload)):
            raise InputError(_UNKNOWN)
        return entsoe.read(root, market)
    with naming_lookalikes(document := decode(payload), OTHER_PRICES):
        for form in _FORMATS:
            if form.matches(document):
                prices: Prices = form.read(document, market)
                return prices
        raise InputError(_UNKNOWN)
