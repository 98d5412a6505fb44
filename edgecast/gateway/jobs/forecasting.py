"""When a series' forecast is issued, and with which flags."""

import logging
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from edgecast.forecast.pipeline import Forecast
from edgecast.gateway.common import payloads
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.inputs.metering import Metering
from edgecast.gateway.inputs.weather import LEEWAY_SECONDS, WeatherInput
from edgecast.gateway.jobs.learner import Learner
from edgecast.gateway.jobs.record import TrackRecord
from edgecast.gateway.jobs.worker import Worker
from edgecast.series import HOUR

GRACE_SECONDS = 30  # how long the hour's forecast waits for the reading that ends the last hour
_FIRST_HOURS_PERIOD = 600  # until an hour is complete, the forecast follows the readings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Issue:
    hour: int  # the last one before the forecast
    forecast: Forecast | None  # None until there is a load to go by
    has_history: bool
    record: TrackRecord  # of the hours before `hour`


class Forecasting:
    def __init__(
        self,
        learner: Learner,
        meterings: list[Metering],
        weather: WeatherInput,
        publish: Callable[..., None],
    ) -> None:
        self.id = learner.series.id
        self.version = 0
        self.latest: Issue | None = None
        self._learner, self.meterings = learner, meterings
        self._weather, self._publish = weather, publish
        self._inputs: Hashable = None
        self._failure: str | None = None
        self._symptoms: dict[str, str] = {}

    def is_due(self, now: float, revision: int) -> bool:
        hour_start = now - now % HOUR
        is_early = now < hour_start + GRACE_SECONDS
        if is_early and any((metering.polled_at or 0) < hour_start for metering in self.meterings):
            return False
        return self._inputs != self._inputs_at(now, revision)

    def start(self, worker: Worker, now: float, revision: int, flags: list[str]) -> None:
        """Work towards the forecast. It stays due while a long history is being replayed."""
        run = self._weather.latest_run
        issued = min(now, max(now - now % HOUR, run.received if run else 0))
        if self._weather.is_stale(now):  # which the model cannot see of a run that came old
            flags = [*flags, "weather_stale"]
        finish = partial(self._finish, self._inputs_at(now, revision), issued, flags)
        worker.submit(partial(self._compute, now, self._stand_in_kw()), finish)

    def alarms(self, now: float) -> Alarms:
        if self._failure:
            yield Alarm("model_failed", self.id, self._failure)
        for name, detail in self._symptoms.items():
            yield Alarm(name, self.id, detail)

    def _compute(self, now: float, stand_in_kw: float | None) -> Issue | None:
        hour, learner = int(now // HOUR), self._learner
        try:
            if not learner.catch_up(hour):
                return None
            forecast = learner.forecast(hour, now + LEEWAY_SECONDS)
            has_history = forecast is not None
            if forecast is None and stand_in_kw is not None:
                forecast = learner.forecast(hour, now + LEEWAY_SECONDS, stand_in_kw)
            return Issue(hour, forecast, has_history, learner.finish())
        except Exception:
            learner.forget()  # it may have stopped halfway through an hour
            raise

    def _finish(
        self, inputs: Hashable, issued: float, flags: list[str], job: Future[Issue | None]
    ) -> None:
        if error := job.exception():
            log.error("the model of %s failed", self.id, exc_info=error, extra={"kind": self.id})
            self._inputs, self._failure = inputs, repr(error)
        elif issue := job.result():
            self._inputs, self._failure, self.latest = inputs, None, issue
            self.version += 1
            self._symptoms = issue.record.symptoms()
            if forecast := issue.forecast:
                flags = [name for name, raised in forecast.flags.items() if raised[0]] + flags
                payload = payloads.forecast(
                    self.id, issue.hour, issued, forecast, list(dict.fromkeys(flags))
                )
                self._publish(payload, "forecast", self.id)

    def _stand_in_kw(self) -> float | None:
        """The load so far. Until an hour is complete, all of it counts as space heating."""
        loads = [metering.tally.load_so_far() for metering in self.meterings]
        if None in loads:
            return None
        return 0.0 if self.id in self.meterings[0].meter.parts[1:] else sum(filter(None, loads))

    def _inputs_at(self, now: float, revision: int) -> Hashable:
        """Changes whenever there is something new to forecast from."""
        hour = int(now // HOUR)
        is_complete = all(metering.tally.has_completed(hour) for metering in self.meterings)
        is_new = self.latest is not None and not self.latest.has_history
        first_hours = (self._stand_in_kw() is None, now // _FIRST_HOURS_PERIOD) if is_new else None
        return hour, is_complete, self._weather.latest_run, revision, first_hours
