"""One meter's way from readings to stored hours."""

from dataclasses import asdict, astuple

from edgecast.gateway import payloads
from edgecast.gateway.config import Config, Meter
from edgecast.gateway.events import Polled
from edgecast.gateway.outbox import KEPT_HOURS
from edgecast.meters.counter import Counter
from edgecast.meters.hourly import HourlyLoad, Tally
from edgecast.meters.reading import MeterError
from edgecast.store import loads, state
from edgecast.store.database import Change, Database


class Metering:
    def __init__(self, config: Config, meter: Meter, database: Database) -> None:
        self.meter = meter
        self.polled_at: float | None = None
        self.read_at: float | None = None
        self.error: str | None = None
        self.sensor_fault: str | None = None
        self.completed: list[HourlyLoad] = []  # not yet stored
        self._config = config
        self._key = f"tally/{meter.id}"
        self.tally = Tally()
        if note := state.read_note(database, self._key):
            self.tally = Tally(**note | {"counter": Counter(**note["counter"]), "suspects": []})

    def take(self, polled: Polled) -> None:
        self.polled_at = polled.time
        if isinstance(polled.result, MeterError):
            self.error = str(polled.result)
        else:
            self.read_at, self.error = polled.time, None
            self.sensor_fault = polled.result.sensor_fault
            self.completed += self.tally.add(polled.time, polled.result)

    def changes(self) -> list[Change]:
        """The hours and the tally go into one commit, so no energy is lost or counted twice."""
        if self.tally.counter is None:
            return []
        completed, self.completed = self.completed, []
        site, meter = self._config.site.id, self.meter.id
        messages = [payloads.encode(site, payloads.load(meter, h)) for h in completed[-KEPT_HOURS:]]
        return [
            loads.put(meter, map(astuple, completed)),
            state.post(self._config.topic("load", meter), messages),
            state.put_note(self._key, asdict(self.tally)),
        ]
