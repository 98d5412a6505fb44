"""Weather forecasts as providers send them, recognised by their shape."""

from edgecast.errors import InputError
from edgecast.feeds.lookalikes import OTHER_WEATHER, naming_lookalikes
from edgecast.feeds.markup import decode_xml, is_xml
from edgecast.feeds.payload import decode
from edgecast.feeds.weather import (
    bright_sky,
    dmi,
    fmi,
    high_low,
    home_assistant,
    met_norway,
    native,
    nws,
    open_meteo,
    open_weather_map,
    smhi,
)
from edgecast.feeds.weather.hourly import MAX_HOURS, to_run
from edgecast.feeds.weather.signal import Signal
from edgecast.feeds.weather.units import WeatherUnits
from edgecast.series import Floats, WeatherRun

__all__ = ["HUMIDITY_HOURS", "MAX_HOURS", "WeatherUnits", "parse_weather"]

HUMIDITY_HOURS = 14 * 24  # older observations would weigh less than 1 % in all

_NO_UNITS = WeatherUnits()
_UNKNOWN = (
    "not a known weather format: expected an object with 'hours' or 'days', or a response of "
    "Open-Meteo, MET Norway, Bright Sky, DMI, SMHI, FMI, NWS, OpenWeatherMap or Home Assistant"
)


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
    if is_xml(payload):
        if not fmi.matches(root := decode_xml(payload)):
            raise InputError(_UNKNOWN)
        return to_run(fmi.read(root), received), _whole(fmi.issued(root))
    with naming_lookalikes(document := decode(payload), OTHER_WEATHER):
        if high_low.matches(document):
            signals = high_low.read(document, timezone, received, humidity)
            issued = native.issued(document)
        else:
            signals, issued = _read(document, units)
        return to_run(signals, received), _whole(issued)


def _whole(time: float | None) -> int | None:
    return None if time is None else int(time)


def _read(document: object, units: WeatherUnits) -> tuple[list[Signal], float | None]:
    if native.matches(document):
        return native.read(document), native.issued(document)
    if met_norway.matches(document):
        return met_norway.read(document, units), met_norway.issued(document)
    if smhi.matches(document):
        return smhi.read(document), smhi.issued(document)
    if nws.matches(document):
        return nws.read(document), nws.issued(document)
    if open_weather_map.matches(document):  # before Open-Meteo, which also has `hourly`
        return open_weather_map.read(document, units), None
    if open_meteo.matches(document):
        return open_meteo.read(document, units), None
    if bright_sky.matches(document):
        return bright_sky.read(document), None
    if dmi.matches(document):
        return dmi.read(document), None
    if home_assistant.matches(document):
        return home_assistant.read(document, units), None
    raise InputError(_UNKNOWN)
