"""Payloads that resemble a known format but are not read, each told by a path of keys."""

from collections.abc import Iterator
from contextlib import contextmanager

from edgecast.errors import InputError
from edgecast.feeds.payload import dig

_ONE_CALL = "ask for One Call, with 'hourly'"
_GRID = "ask for /gridpoints/OFFICE/X,Y"
_FORECAST = "use another provider, or send edgecast's own 'hours'"
_SLOTS = "send 'prices' with 'start', 'end' and 'price' per kWh"

OTHER_WEATHER = {
    "list.dt": ("a list of OpenWeatherMap's, such as its 5-day forecast", _ONE_CALL),
    "main.temp": ("OpenWeatherMap's current weather", _ONE_CALL),
    "cod": ("an error from OpenWeatherMap", "check the request and its key"),
    "properties.periods": ("the NWS's forecast in periods", _GRID),
    "periods.startTime": ("the NWS's forecast in periods", _GRID),
    "properties.forecastGridData": ("the NWS's description of a point", _GRID),
    "correlationId": ("an error from the NWS", "check the request, or try again"),
    "timeSeries.validTime": ("SMHI's older pmp3g", "ask for snow1g"),
    "hourly.data": ("in the form of Pirate Weather or Meteosource", _FORECAST),
    "days.datetime": ("Visual Crossing's timeline", _FORECAST),
    "forecast.forecastday": ("WeatherAPI.com's forecast", _FORECAST),
    "hours.airTemperature": ("Stormglass's forecast", _FORECAST),
}
OTHER_PRICES = {
    "rates.value_inc_vat": ("from Home Assistant's Octopus Energy", "publish Octopus's own reply"),
    "results.consumption": ("Octopus's consumption", "ask for standard-unit-rates"),
    "data.price_per_kwh": ("from Home Assistant's EPEX Spot", _SLOTS),
    "prices.timestamp": ("the reply to Home Assistant's get_energy_prices", _SLOTS),
    "time_start": ("a list with 'time_start', as from Elpriset just nu", _SLOTS),
    "startsAt": ("one list out of Tibber's reply", "publish the whole reply"),
}


@contextmanager
def naming_lookalikes(document: object, others: dict[str, tuple[str, str]]) -> Iterator[None]:
    """Where reading fails, say what the payload is rather than which key it lacks."""
    try:
        yield
    except InputError:
        for path, (name, remedy) in others.items():
            if _has(document, path):
                raise InputError(f"this is {name}, which is not read; {remedy}") from None
        raise


def _has(value: object, path: str) -> bool:
    for key in path.split("."):  # a list is judged by its first item
        value = dig(value[0] if isinstance(value, list) and value else value, key)
    return value is not None
