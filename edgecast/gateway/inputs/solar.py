"""The site's solar power ahead: as a forecast that comes in, or else from the weather."""

import math

import numpy as np

from edgecast.feeds.solar import parse_solar
from edgecast.forecast.weather.sun import radiation_under, sun_height
from edgecast.gateway.common.events import Message
from edgecast.gateway.config import Config
from edgecast.gateway.inputs.weather import LEEWAY_SECONDS
from edgecast.series import HOUR, Floats
from edgecast.store import runs, state
from edgecast.store.database import Change, Database

_KEPT_HOURS = 168
_PERFORMANCE = 0.85  # of the panels' peak power, that 1000 W/m² on the ground give in the field


class SolarInput:
    def __init__(self, config: Config, database: Database) -> None:
        self._site, self._database = config.site, database
        self._kw: dict[int, float] = state.read_note(database, "solar", _by_hour) or {}
        self.version = 0

    def take(self, message: Message, now: float) -> None:
        """Where a forecast is short, an older one stands."""
        hours = range(int(now // HOUR) + 1, int(now // HOUR) + 1 + _KEPT_HOURS)
        sent = zip(hours, parse_solar(message.payload, hours).tolist(), strict=True)
        known = {hour: kw for hour, kw in self._kw.items() if hour in hours}
        known |= {hour: kw for hour, kw in sent if not math.isnan(kw)}
        self.version += known != self._kw
        self._kw = known

    def ahead(self, now: float, n_hours: int, peak_kw: float | None) -> Floats:
        """In kW, by hour from the running one. An hour that nothing tells of has none."""
        hours = range(int(now // HOUR) + 1, int(now // HOUR) + 1 + n_hours)
        kw = np.array([self._kw.get(hour, np.nan) for hour in hours])
        if peak_kw and np.isnan(kw).any():
            share = np.clip(_PERFORMANCE * self._radiation(now, hours) / 1000, 0, 1)
            kw = np.where(np.isnan(kw), peak_kw * share, kw)
        return np.where(np.isnan(kw), 0.0, kw)

    def changes(self) -> list[Change]:
        return [state.put_note("solar", list(self._kw.items()))] if self._kw else []

    def _radiation(self, now: float, hours: range) -> Floats:
        """From the newest run that has it, or else from the cloud cover."""
        names = "radiation", "cloud_cover"
        newest = runs.newest(self._database, hours, now + LEEWAY_SECONDS, names)
        radiation, site = newest["radiation"], self._site
        if site.latitude is None or site.longitude is None:
            return radiation
        height = sun_height(np.array(hours), site.latitude, site.longitude)
        estimate = radiation_under(newest["cloud_cover"], height)
        return np.where(np.isnan(radiation), estimate, radiation)


def _by_hour(note: list[tuple[int, float]]) -> dict[int, float]:
    return {int(hour): float(kw) for hour, kw in note}
