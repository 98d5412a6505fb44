"""The `weather_bridge:` mapping of the site file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from edgecast.errors import InputError
from edgecast.gateway.config.broker import read_secret
from edgecast.network import check_host

Provider = Literal["open-meteo", "met-norway"]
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
