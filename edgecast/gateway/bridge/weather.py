"""The weather forecast from Open-Meteo or MET Norway, which is published unchanged."""

from urllib.parse import urlsplit

from edgecast.feeds.weather import parse_weather
from edgecast.gateway.bridge.feed import LICENCE, Feed
from edgecast.gateway.config import Config
from edgecast.gateway.config.bridge import BridgeSettings
from edgecast.series import HOUR

_MET_NORWAY = "https://api.met.no/weatherapi/locationforecast/2.0/compact"
_OPEN_METEO = "https://api.open-meteo.com/v1/forecast"
_OPEN_METEO_PAID = "https://customer-api.open-meteo.com/v1/forecast"
_OPEN_METEO_QUERY = {
    "hourly": "temperature_2m,shortwave_radiation,wind_speed_10m,wind_direction_10m,"
    "relative_humidity_2m",
    "wind_speed_unit": "ms",
    "timeformat": "unixtime",
    "forecast_days": "4",  # from midnight, so 42 hours are left even after a day without a fetch
}


class WeatherFeed(Feed):
    name = "weather"

    def __init__(self, settings: BridgeSettings, config: Config) -> None:
        site = config.site
        self._units, self._timezone = config.weather_units, site.timezone
        # MET Norway refuses a fifth decimal.
        north, east = f"{site.latitude:.4f}", f"{site.longitude:.4f}"
        if settings.provider == "met-norway":
            usual, query = _MET_NORWAY, {"lat": north, "lon": east}
            self.credit = f"Weather data from MET Norway, {LICENCE}"
        else:
            usual, query = _OPEN_METEO, {"latitude": north, "longitude": east} | _OPEN_METEO_QUERY
            self.credit = f"Weather data by Open-Meteo.com, {LICENCE}"
        if key := settings.read_key():
            usual, query["apikey"] = _OPEN_METEO_PAID, key
        super().__init__(settings.url or usual, query, settings.contact)
        if self.host == urlsplit(_OPEN_METEO).netloc:
            self.restriction = "Open-Meteo without a key is for non-commercial use only"

    def check(self, reply: bytes, now: float) -> float:
        parse_weather(reply, int(now), self._units, timezone=self._timezone)
        return HOUR
