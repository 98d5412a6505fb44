"""The gateway's health: the age of each input, running accuracy and named alarms."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from edgecast.gateway import payloads
from edgecast.gateway.forecasting import Forecasting
from edgecast.gateway.mqtt import Link
from edgecast.gateway.record import LEADS
from edgecast.gateway.weather import WeatherInput
from edgecast.series import stamp

PERIOD_SECONDS = 300

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Alarm:
    name: str
    subject: str  # a meter's id, or the part of the gateway
    detail: str


class Health:
    def __init__(self, meters: list[Forecasting], weather: WeatherInput, link: Link) -> None:
        self.n_dropped = 0
        self._meters, self._weather, self._link = meters, weather, link
        self._raised: dict[tuple[str, str], float] = {}
        self._reported: object = None

    def review(self, now: float) -> payloads.Payload | None:
        """A new report, every few minutes and whenever an alarm comes or goes."""
        alarms = {(alarm.name, alarm.subject): alarm for alarm in self._alarms(now)}
        for key in alarms.keys() - self._raised.keys():
            log.warning("alarm %s on %s: %s", *key, alarms[key].detail, extra={"kind": key})
        for key in self._raised.keys() - alarms.keys():
            log.info("cleared %s on %s", *key, extra={"kind": key})
        self._raised = {key: self._raised.get(key, now) for key in alarms}

        news = now // PERIOD_SECONDS, set(alarms), [m.latest is None for m in self._meters]
        if news == self._reported:
            return None
        self._reported = news
        run = self._weather.latest_run
        return {
            "time": stamp(now),
            "ok": not alarms,
            "alarms": [vars(alarms[key]) | {"since": stamp(self._raised[key])} for key in alarms],
            "weather_age_seconds": _age(now, run.time if run else None),
            "observation_age_seconds": _age(now, self._weather.observed_at),
            "dropped_messages": self.n_dropped,
            "meters": {meter.metering.meter.id: _report(meter, now) for meter in self._meters},
        }

    def _alarms(self, now: float) -> Iterator[Alarm]:
        if self._link.problem:
            yield Alarm("broker_down", "broker", self._link.problem)
        if (run := self._weather.latest_run) and self._weather.is_stale(now):
            yield Alarm("weather_stale", "weather", f"the newest run is from {stamp(run.time)}")
        for metering in (meter.metering for meter in self._meters):
            meter = metering.meter
            if metering.error and now - (metering.read_at or 0) >= 3 * meter.poll_seconds:
                yield Alarm("meter_silent", meter.id, metering.error)
            if metering.sensor_fault:
                yield Alarm("sensor_fault", meter.id, metering.sensor_fault)


def _report(meter: Forecasting, now: float) -> payloads.Payload:
    report: payloads.Payload = {"reading_age_seconds": _age(now, meter.metering.read_at)}
    for lead in LEADS:
        rmse, coverage = meter.learner.record.accuracy(lead)
        report[f"rmse_{lead}h_kw"] = payloads.rounded(rmse)
        report[f"cover90_{lead}h"] = payloads.rounded(coverage)
    return report


def _age(now: float, time: float | None) -> int | None:
    return None if time is None else max(0, round(now - time))
