"""What each provider is asked, and what it asks in return."""

from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlencode, urlsplit

from edgecast import __version__
from edgecast.gateway.config.bridge import BridgeSettings

_LICENCE = "CC BY 4.0, https://creativecommons.org/licenses/by/4.0/"
CREDITS = {
    "open-meteo": f"Weather data by Open-Meteo.com, {_LICENCE}",
    "met-norway": f"Weather data from MET Norway, {_LICENCE}",
}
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


@dataclass(frozen=True)
class Request:
    url: str = field(repr=False)
    user_agent: str
    has_key: bool

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc

    @property
    def is_for_free_tier(self) -> bool:
        return self.host == urlsplit(_OPEN_METEO).netloc


def request_for(settings: BridgeSettings, latitude: float, longitude: float) -> Request:
    north, east = f"{latitude:.4f}", f"{longitude:.4f}"  # MET Norway refuses a fifth decimal
    if settings.provider == "met-norway":
        usual, query = _MET_NORWAY, {"lat": north, "lon": east}
    else:
        usual, query = _OPEN_METEO, {"latitude": north, "longitude": east} | _OPEN_METEO_QUERY
    if key := settings.read_key():
        usual, query["apikey"] = _OPEN_METEO_PAID, key
    parts = urlsplit(settings.url or usual)
    query |= parse_qsl(parts.query)
    url = parts._replace(query=urlencode(query, safe=","), fragment="").geturl()
    user_agent = f"edgecast/{__version__} {settings.contact or ''}".rstrip()
    return Request(url, user_agent, "apikey" in query)
