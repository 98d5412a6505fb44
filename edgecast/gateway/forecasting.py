"""When one meter's forecast is issued, and with which flags."""

from collections.abc import Hashable
from dataclasses import dataclass

from edgecast.forecast.pipeline import Forecast
from edgecast.gateway import payloads
from edgecast.gateway.learner import Learner
from edgecast.gateway.metering import Metering
from edgecast.gateway.weather import LEEWAY_SECONDS, WeatherInput
from edgecast.series import HOUR

GRACE_SECONDS = 30  # how long the hour's forecast waits for the reading that ends the last hour
_FIRST_HOURS_PERIOD = 600  # until an hour is complete, the forecast follows the readings


@dataclass(frozen=True)
class Issue:
    hour: int  # the last one before the forecast
    forecast: Forecast
    payload: payloads.Payload


class Forecasting:
    def __init__(self, metering: Metering, learner: Learner, weather: WeatherInput) -> None:
        self.metering, self.learner = metering, learner
        self.latest: Issue | None = None
        self._weather = weather
        self._has_history = False
        self._inputs: Hashable = None

    def is_due(self, now: float, revision: int) -> bool:
        hour_start = now - now % HOUR
        if (self.metering.polled_at or 0) < hour_start and now < hour_start + GRACE_SECONDS:
            return False
        return self._inputs != self._inputs_at(now, revision)

    def issue(self, now: float, revision: int) -> Issue | None:
        """Work towards the forecast. It stays due while a long history is being replayed."""
        hour = int(now // HOUR)
        if not self.learner.catch_up(hour):
            return None
        forecast = self.learner.forecast(hour, now + LEEWAY_SECONDS)
        self._has_history = forecast is not None
        self._inputs = self._inputs_at(now, revision)
        if forecast is None and (load_kw := self.metering.tally.load_so_far()) is not None:
            forecast = self.learner.forecast(hour, now + LEEWAY_SECONDS, stand_in_kw=load_kw)
        if forecast is None:
            return None

        flags = [name for name, raised in forecast.flags.items() if raised[0]]
        if self._weather.is_stale(now) and "weather_stale" not in flags:  # old when it came
            flags.append("weather_stale")
        run = self._weather.latest_run
        issued = min(now, max(hour * HOUR, run.received if run else 0))
        payload = payloads.forecast(self.metering.meter.id, hour, issued, forecast, flags)
        self.latest = Issue(hour, forecast, payload)
        return self.latest

    def _inputs_at(self, now: float, revision: int) -> Hashable:
        """Changes whenever there is something new to forecast from."""
        hour, tally = int(now // HOUR), self.metering.tally
        inputs = hour, tally.has_completed(hour), self._weather.latest_run, revision
        if self._has_history:
            return inputs
        return inputs, tally.load_so_far() is None, now // _FIRST_HOURS_PERIOD
