"""When a series' forecast is issued, and with which flags."""

import logging
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from edgecast.forecast.pipeline import Forecast
from edgecast.gateway.common import payloads
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.inputs.closed import ClosedInput
from edgecast.gateway.inputs.metering import Metering
from edgecast.gateway.inputs.weather import LEEWAY_SECONDS, WeatherInput
from edgecast.gateway.jobs import makeshift
from edgecast.gateway.jobs.hindsight.demand import DemandHistory
from edgecast.gateway.jobs.learner import Learner
from edgecast.gateway.jobs.record import TrackRecord
from edgecast.gateway.jobs.worker import Worker
from edgecast.series import HOUR

GRACE_SECONDS = 30  # how long the hour's forecast waits for the reading that ends the last hour
_FIRST_HOURS_PERIOD = 600  # until an hour is complete, the forecast follows the readings
SENSOR_FAULTS = {
    "sensor_stuck": "its temperature does not change",
    "sensor_off": "it has been far from the forecast on several days, as when the sun is on it",
}

_Inputs = tuple[Hashable, Hashable]  # what is stored, and what is read while nothing is

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Issue:
    hour: int  # the last one before the forecast
    forecast: Forecast | None  # None until there is a load to go by
    has_history: bool
    record: TrackRecord  # of the hours before `hour`
    failure: Exception | None = None  # of the model


class Forecasting:
    def __init__(
        self,
        learner: Learner,
        meterings: list[Metering],
        demand: DemandHistory | None,
        weather: WeatherInput,
        closed: ClosedInput,
        publish: Callable[..., None],
    ) -> None:
        """`demand` is what makes the series of the meters' hours, if it is a tank's demand."""
        self.id = learner.series.id
        self.version = 0
        self.latest: Issue | None = None
        self._learner, self.meterings, self._demand = learner, meterings, demand
        self._weather, self._closed, self._publish = weather, closed, publish
        self._inputs: _Inputs = None, None
        self._failure: str | None = None
        self._symptoms: dict[str, str] = {}
        self._flags: list[str] = []

    def is_due(self, now: float, revision: int) -> bool:
        hour_start = now - now % HOUR
        is_early = now < hour_start + GRACE_SECONDS
        if is_early and any((metering.polled_at or 0) < hour_start for metering in self.meterings):
            return False
        inputs, first_hours = self._inputs_at(now, revision)
        return inputs != self._inputs[0] or first_hours not in (None, self._inputs[1])

    def start(self, worker: Worker, now: float, revision: int, flags: list[str]) -> None:
        """Work towards the forecast. It stays due while a long history is being replayed."""
        run = self._weather.latest_run
        issued = min(now, max(now - now % HOUR, run.received if run else 0))
        if self._weather.is_stale(now):  # which the model cannot see of a run that came old
            flags = [*flags, "weather_stale"]
        has_history = self.latest is not None and self.latest.has_history
        finish = partial(self._finish, self._inputs_at(now, revision), issued, flags)
        stand_in_kw = None if has_history else self._stand_in_kw(int(now // HOUR) + 1)
        has_level = not any(metering.is_unproven for metering in self.meterings)
        compute = partial(self._compute, now, self._closed.days, stand_in_kw, has_level)
        worker.submit(compute, finish)

    def alarms(self, now: float) -> Alarms:
        if self._failure:
            yield Alarm("model_failed", self.id, self._failure)
        for flag, detail in SENSOR_FAULTS.items():
            if flag in self._flags:
                yield Alarm("outdoor_sensor_fault", "weather", f"{detail}, so it is ignored")
        for name, detail in self._symptoms.items():
            yield Alarm(name, self.id, detail)

    def _compute(
        self, now: float, closed: frozenset[date], stand_in_kw: float | None, has_level: bool
    ) -> Issue | None:
        hour, learner = int(now // HOUR), self._learner
        stored = learner.database, learner.series, hour
        try:
            if not learner.catch_up(hour, closed):
                return None
            level = makeshift.level(*stored) if has_level else None
            forecast = level or learner.forecast(hour, now + LEEWAY_SECONDS)
            has_history = forecast is not None
            if forecast is None and stand_in_kw is not None:
                forecast = learner.forecast(hour, now + LEEWAY_SECONDS, stand_in_kw)
            return Issue(hour, forecast, has_history, learner.finish())
        except Exception as error:
            learner.forget()  # it may have stopped halfway through an hour
            forecast = makeshift.yesterday(*stored, stand_in_kw)
            return Issue(hour, forecast, stand_in_kw is None, TrackRecord(), error)

    def _finish(
        self, inputs: _Inputs, issued: float, flags: list[str], job: Future[Issue | None]
    ) -> None:
        issue = None if job.exception() else job.result()
        if error := job.exception() or (issue and issue.failure):
            log.error("the model of %s failed", self.id, exc_info=error, extra={"kind": self.id})
        if error or issue:
            self._inputs, self._failure = inputs, repr(error) if error else None
        if issue:
            self.latest = replace(issue, failure=None)
            self._symptoms = {} if self._learner.series.follows_a_plan else issue.record.symptoms()
            self.version += 1
        if issue and (forecast := issue.forecast):
            flags = [name for name, raised in forecast.flags.items() if raised[0]] + flags
            self._flags = list(dict.fromkeys(flags))
            payload = payloads.forecast(self.id, issue.hour, issued, forecast, self._flags)
            self._publish(payload, "forecast", self.id)

    def _stand_in_kw(self, hour: int) -> float | None:
        """The load so far. Until an hour is complete, all of it counts as space heating."""
        loads = [metering.load_so_far() for metering in self.meterings]
        if None in loads:
            return None
        if self.id in self.meterings[0].meter.parts[1:]:
            return 0.0
        per_kw = self._demand.per_metered_kw(range(hour, hour + 1))[0] if self._demand else 1
        return float(sum(filter(None, loads)) * per_kw)

    def _inputs_at(self, now: float, revision: int) -> _Inputs:
        """Changes whenever there is something new to forecast from."""
        stored = tuple(metering.ledger.version for metering in self.meterings)
        stored = (self._demand.version,) if self._demand else stored
        is_new = self.latest is None or not self.latest.has_history
        is_read = all(metering.reading for metering in self.meterings)
        first_hours = (is_read, now // _FIRST_HOURS_PERIOD) if is_new else None
        given = self._weather.latest_run, self._closed.days
        return (now // HOUR, stored, given, revision), first_hours
