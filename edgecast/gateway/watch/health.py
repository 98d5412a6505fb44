"""The gateway's health: the age of each input, running accuracy and named alarms."""

import logging
from typing import Protocol

from edgecast.gateway.common import payloads
from edgecast.gateway.common.alarms import Alarms
from edgecast.gateway.jobs.record import LEADS
from edgecast.gateway.parts import Parts
from edgecast.series import stamp

log = logging.getLogger(__name__)


class Watched(Protocol):
    def alarms(self, now: float) -> Alarms: ...


class Health:
    def __init__(self, parts: Parts, watched: list[Watched]) -> None:
        self._parts, self._watched = parts, watched
        self._raised: dict[tuple[str, str], float] = {}
        self._reported: object = None

    def review(self, now: float, n_dropped: int) -> payloads.Payload | None:
        """A new report, every few minutes and whenever an alarm comes or goes."""
        alarms = {(a.name, a.subject): a for part in self._watched for a in part.alarms(now)}
        for key in alarms.keys() - self._raised.keys():
            log.warning("alarm %s on %s: %s", *key, alarms[key].detail, extra={"kind": key})
        for key in self._raised.keys() - alarms.keys():
            log.info("cleared %s on %s", *key, extra={"kind": key})
        self._raised = {key: self._raised.get(key, now) for key in alarms}

        parts, run = self._parts, self._parts.weather.latest_run
        begun = (
            [
                f.latest is not None and f.latest.forecast is not None
                for f in parts.forecastings.values()
            ],
            run is None,
        )
        if (news := (now // payloads.HEALTH_SECONDS, set(alarms), begun)) == self._reported:
            return None
        self._reported = news
        return {
            "time": stamp(now),
            "ok": not alarms,
            "alarms": [vars(alarms[key]) | {"since": stamp(self._raised[key])} for key in alarms],
            "weather_age_seconds": _age(now, run.time if run else None),
            "observation_age_seconds": _age(now, parts.weather.observed_at),
            "dropped_messages": n_dropped,
            "meters": {name: self._report(name, now) for name in parts.forecastings},
            "tanks": {
                s.tank.id: {"state_age_seconds": _age(now, s.input.time)} for s in parts.steerings
            },
        }

    def _report(self, name: str, now: float) -> payloads.Payload:
        forecasting = self._parts.forecastings[name]
        times = [m.read_at for m in forecasting.meterings if m.read_at is not None]
        oldest = min(times) if len(times) == len(forecasting.meterings) else None
        report: payloads.Payload = {"reading_age_seconds": _age(now, oldest)}
        for lead in LEADS:
            issue = forecasting.latest
            rmse, coverage = issue.record.accuracy(lead) if issue else (None, None)
            report[f"rmse_{lead}h_kw"] = payloads.rounded(rmse)
            report[f"cover90_{lead}h"] = payloads.rounded(coverage)
        return report


def _age(now: float, time: float | None) -> int | None:
    return None if time is None else max(0, round(now - time))
