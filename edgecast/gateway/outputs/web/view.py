"""The gateway as one request sees it: a snapshot from the loop, and the database."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from edgecast.calendar import Calendar
from edgecast.clock import Clock
from edgecast.gateway.common.alarms import Alarm
from edgecast.gateway.common.payloads import HEALTH_SECONDS, Payload
from edgecast.gateway.config import Config
from edgecast.gateway.inputs.weather import LEEWAY_SECONDS
from edgecast.gateway.jobs.forecasting import Issue
from edgecast.gateway.outputs.reading import live_reading
from edgecast.meters.reading import Reading
from edgecast.series import HOUR, Floats, History
from edgecast.store import loads, runs
from edgecast.store.database import Database

QUIET_SECONDS = 2 * HEALTH_SECONDS  # the loop turns at least once a period
HORIZON = 42


@dataclass(frozen=True)
class Snapshot:
    """Nothing in it changes once it is made."""

    taken: float  # on the monotonic clock
    retained: Mapping[str, str]  # the payload of each topic
    issues: Mapping[str, Issue]
    readings: Mapping[str, tuple[Reading | None, float | None]]  # each meter's newest, and its time


class View:
    def __init__(
        self,
        config: Config,
        database: Database,
        clock: Clock,
        calendar: Calendar,
        snapshot: Snapshot,
    ) -> None:
        self.config, self.database, self.issues = config, database, snapshot.issues
        self.now, self.calendar = clock.now(), calendar
        self.hour = int(self.now // HOUR) + 1  # the one that is running
        self.ahead = range(self.hour, self.hour + HORIZON)
        self._retained = snapshot.retained
        self.health = self.payload("health")
        for meter, reading in snapshot.readings.items():  # newer than the last report
            self.health["meters"][meter]["reading"] = live_reading(*reading)
        if (quiet := clock.monotonic() - snapshot.taken) > QUIET_SECONDS:
            detail = f"nothing has been updated for {quiet // 60:.0f} minutes"
            alarm = Alarm("service_stalled", "gateway", detail).describe(self.now - quiet)
            self.health |= {"ok": False, "alarms": [alarm, *self.health["alarms"]]}

    def payload(self, *levels: str) -> Payload:
        """What is retained on a topic. It is empty if nothing has been published."""
        payload: Payload = json.loads(self._retained.get(self.config.topic(*levels), "{}"))
        return payload

    def is_planned(self, tank: str) -> bool:
        """Whether its retained plan is in force. In a fallback, that is only the last one."""
        setpoint = self.payload("setpoint", tank)
        return setpoint.get("mode") == "plan" and self.now <= seconds(setpoint["valid_until"])

    def local(self, time: float) -> datetime:
        return datetime.fromtimestamp(time, self.calendar.zone)

    def history(self, meter: str, hours: range) -> History:
        return loads.read(self.database, self.config.series[meter].histories, hours)

    def weather(self) -> dict[str, Floats]:
        """The hours ahead, each from the newest run that has it."""
        newest = runs.newest(self.database, self.ahead, self.now + LEEWAY_SECONDS)
        return {name: values for name, values in newest.items() if np.isfinite(values).any()}


def seconds(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


def aligned(values: Floats, first_hour: int, hours: range) -> Floats:
    """A series that begins at `first_hour`, at these hours. It is NaN where it does not reach."""
    rows = np.array(hours) - first_hour
    return np.append(values, np.nan)[np.where((rows >= 0) & (rows < len(values)), rows, -1)]


def column(payload: Payload, name: str, hours: range) -> Floats:
    """One key of a forecast's or a plan's rows, at these hours."""
    rows = payload.get("hours", [])
    first_hour = int(seconds(rows[0]["end"])) // HOUR if rows else 0
    return aligned(np.array([row[name] for row in rows], float), first_hour, hours)
