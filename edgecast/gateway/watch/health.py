"""The gateway's health: the age of each input, running accuracy and named alarms."""

from edgecast.gateway.common import payloads
from edgecast.gateway.jobs.record import LEADS
from edgecast.gateway.outputs.reading import live_reading
from edgecast.gateway.parts import Parts
from edgecast.gateway.watch.board import Board
from edgecast.series import rounded, stamp


class Health:
    def __init__(self, parts: Parts, board: Board) -> None:
        self._parts, self._board = parts, board
        self._reported: object = None

    def review(self, now: float, n_dropped: int) -> payloads.Payload | None:
        """A new report, every few minutes and whenever an alarm comes or goes."""
        raised, acknowledged = self._board.review(now)
        parts, run = self._parts, self._parts.weather.latest_run
        begun = (
            [
                f.latest is not None and f.latest.forecast is not None
                for f in parts.forecastings.values()
            ],
            run is None,
            all(metering.reading for metering in parts.meterings.values()),
            [steering.counts_since for steering in parts.steerings],
        )
        news = now // payloads.HEALTH_SECONDS, set(raised), set(acknowledged), begun
        if news == self._reported:
            return None
        self._reported = news
        return {
            "time": stamp(now),
            "ok": not raised,
            "alarms": list(map(self._board.describe, raised.values())),
            "acknowledged": list(map(self._board.describe, acknowledged.values())),
            "weather_age_seconds": _age(now, run.time if run else None),
            "observation_age_seconds": _age(now, parts.weather.observed_at),
            "dropped_messages": n_dropped,
            "meters": {name: self._report(name, now) for name in parts.forecastings},
            "tanks": {
                s.tank.id: {"state_age_seconds": _age(now, s.input.time)} | s.counts_since
                for s in parts.steerings
            },
        }

    def _report(self, name: str, now: float) -> payloads.Payload:
        forecasting = self._parts.forecastings[name]
        times = [m.read_at for m in forecasting.meterings if m.read_at is not None]
        oldest = min(times) if len(times) == len(forecasting.meterings) else None
        report: payloads.Payload = {"reading_age_seconds": _age(now, oldest)}
        metering = self._parts.meterings.get(name)
        report["reading"] = live_reading(metering.reading, metering.read_at) if metering else None
        for lead in LEADS:
            issue = forecasting.latest
            rmse, coverage = issue.record.accuracy(lead) if issue else (None, None)
            report[f"rmse_{lead}h_kw"] = rounded(rmse)
            report[f"cover90_{lead}h"] = rounded(coverage)
        return report


def _age(now: float, time: float | None) -> int | None:
    return None if time is None else max(0, round(now - time))
