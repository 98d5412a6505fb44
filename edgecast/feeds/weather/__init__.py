"""Weather forecasts as providers send them, recognised by their shape."""

from edgecast.errors import InputError
from edgecast.feeds.payload import decode
from edgecast.feeds.weather import (
    bright_sky,
    dmi,
    high_low,
    home_assistant,
    met_norway,
    native,
    open_meteo,
)
from edgecast.feeds.weather.hourly import MAX_HOURS, to_run
from edgecast.feeds.weather.signal import Signal
from edgecast.feeds.weather.units import WeatherUnits
from edgecast.series import Floats, WeatherRun

__all__ = ["HUMIDITY_HOURS", "MAX_HOURS", "WeatherUnits", "parse_weather"]

HUMIDITY_HOURS = 14 * 24  # older observations would weigh less than 1 % in all

_NO_UNITS = WeatherUnits()


def parse_weather(
    payload: bytes,
    received: int,
    units: WeatherUnits = _NO_UNITS,
    *,
    timezone: str = "UTC",
    humidity: Floats | None = None,
) -> tuple[WeatherRun, int | None]:
    """The run, issued at `received`, and the provider's own issue time if it gives one.

    Daily highs and lows need the site's `timezone`. They get a forecast of humidity from
    `humidity`: the observed means of consecutive hours, up to the last that ended by `received`.
    """
    document = decode(payload)
    if high_low.matches(document):
        signals = high_low.read(document, timezone, received, humidity)
        issued = native.issued(document)
    else:
        signals, issued = _read(document, units)
    return to_run(signals, received), None if issued is None else int(issued)


def _read(document: object, units: WeatherUnits) -> tuple[list[Signal], float | None]:
    if native.matches(document):
        return native.read(document), native.issued(document)
    if met_norway.matches(document):
        return met_norway.read(document, units), met_norway.issued(document)
    if open_meteo.matches(document):
        return open_meteo.read(document, units), None
    if bright_sky.matches(document):
        return bright_sky.read(document), None
    if dmi.matches(document):
        return dmi.read(document), None
    if home_assistant.matches(document):
        return home_assistant.read(document, units), None
    raise InputError(
        "not a known weather format: expected an object with 'hours' or 'days', or a response of "
        "Open-Meteo, MET Norway, Bright Sky, DMI or Home Assistant"
    )
