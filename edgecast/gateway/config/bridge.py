"""The `weather_bridge:` and `price_bridge:` mappings of the site file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from edgecast.checks import between
from edgecast.errors import InputError
from edgecast.gateway.config.broker import read_secret
from edgecast.gateway.config.tanks import PriceSettings
from edgecast.network import check_host

Provider = Literal["open-meteo", "met-norway"]
_CURRENCIES = {"energy-charts": ("EUR",), "energi-data-service": ("EUR", "DKK")}
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


def check_contact(contact: str) -> None:
    if not re.fullmatch(r"[!-~]{1,100}\.[!-~]{2,100}", contact):
        raise InputError(f"{contact[:60]!r} must be an email or web address, in ASCII")


def check_url(url: str) -> None:
    """The message does not repeat the address, which may hold a key."""
    try:
        parts = urlsplit(url)
        check_host(parts.hostname or "")
        is_sound = parts.scheme in ("http", "https") and parts.port != 0 and parts.username is None
    except ValueError:
        is_sound = False
    if not (is_sound and re.fullmatch(r"[!-~]{1,2000}", url)):
        raise InputError("must be like https://host/v1/forecast, in ASCII and without a login")


@dataclass(frozen=True)
class BridgeSettings:
    provider: Provider
    contact: Annotated[str, check_contact] | None = None
    api_key_file: Path | None = None
    url: Annotated[str, check_url] | None = None

    def __post_init__(self) -> None:
        if self.provider == "met-norway" and not self.contact:
            raise InputError("MET Norway requires a 'contact': your email or web address")
        if self.provider == "met-norway" and self.api_key_file:
            raise InputError("'api_key_file' goes with open-meteo; MET Norway has no keys")
        parts = urlsplit(self.url or "")
        if self.api_key_file and parts.scheme == "http" and parts.hostname not in _LOOPBACK:
            raise InputError("a key needs a 'url' with https, or anyone on the way could read it")

    def read_key(self) -> str | None:
        if self.api_key_file is None:
            return None
        if not (key := read_secret(self.api_key_file, "weather_bridge", "key").strip()):
            raise InputError(f"weather_bridge: the first line of {self.api_key_file} is empty")
        return key


def _check_vat(percent: float) -> None:
    between(0, 100)(percent)
    if 0 < percent < 1:
        raise InputError(f"is in percent: write {100 * percent:g}, not {percent:g}")


@dataclass(frozen=True)
class PriceBridgeSettings:
    provider: Literal["energy-charts", "energi-data-service"]
    markup: Annotated[float, between(-10, 10)] = 0.0  # per kWh, before VAT
    vat_percent: Annotated[float, _check_vat] = 0.0
    contact: Annotated[str, check_contact] | None = None
    url: Annotated[str, check_url] | None = None

    def check_market(self, prices: PriceSettings) -> None:
        if prices.fixed:
            raise InputError("give 'price_bridge' or 'prices.fixed', not both")
        if not prices.area:
            raise InputError("price_bridge needs 'prices.area', such as DE-LU or DK1")
        offered = _CURRENCIES[self.provider]
        if prices.currency and prices.currency.upper() not in offered:
            raise InputError(
                f"price_bridge: {self.provider} has prices in {' and '.join(offered)} only, "
                f"but prices.currency is {prices.currency!r}"
            )
