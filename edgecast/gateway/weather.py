"""Weather coming in: forecast runs and local observations."""

import hashlib
import math
from dataclasses import asdict, dataclass

from edgecast.errors import InputError
from edgecast.feeds.observation import parse_observation
from edgecast.feeds.weather import WeatherUnits, parse_weather
from edgecast.forecast.weather import STALE_HOURS
from edgecast.gateway.events import Message
from edgecast.series import HOUR, stamp
from edgecast.store import loads, runs, state
from edgecast.store.database import Change, Database

LEEWAY_SECONDS = 10  # how far ahead of the clock a run may be stamped
_CLOCK_TOLERANCE_SECONDS = 300


@dataclass(frozen=True)
class LatestRun:
    digest: str
    received: int
    produced: int | None  # by the provider's word

    @property
    def time(self) -> int:
        return min(self.received, self.produced or self.received)


class WeatherInput:
    def __init__(self, database: Database, units: WeatherUnits) -> None:
        self._database, self._units = database, units
        note = state.read_note(database, "weather")
        self.latest_run = LatestRun(**note) if note else None
        self.observed_at: float | None = state.read_note(database, "observed")
        self._samples: dict[tuple[int, str], tuple[float, int]] = {}

    def take_run(self, message: Message, now: float) -> None:
        latest, digest = self.latest_run, hashlib.sha256(message.payload).hexdigest()
        if latest and digest == latest.digest:  # the broker replays it on every connection
            return
        received = int(now)
        if latest and 0 <= latest.received - received < LEEWAY_SECONDS:
            received = latest.received + 1  # the time of issue is a run's name
        run, produced = parse_weather(message.payload, received, self._units)
        if latest and latest.produced and produced and produced < latest.produced <= now:
            raise InputError(f"the run of {stamp(produced)} is older than the one in use")
        if latest and message.retained and produced is None:
            produced = latest.time  # all that is known of its age
        self.latest_run = LatestRun(digest, run.issued, produced)
        note = state.put_note("weather", asdict(self.latest_run))
        self._database.write(runs.put([run], replace=True), note)

    def take_observation(self, message: Message, now: float) -> None:
        values, time = parse_observation(message.payload)
        if message.retained and (time is None or time <= (self.observed_at or 0)):
            return  # of unknown age, or counted before
        if (
            time is not None
            and not now - now % HOUR - HOUR < time <= now + _CLOCK_TOLERANCE_SECONDS
        ):
            raise InputError(f"its time, {stamp(time)}, is not in this hour or the last")
        self.observed_at = now if time is None else time
        hour = math.ceil(self.observed_at / HOUR)
        for name, value in values.items():
            mean, n_samples = self._samples.get((hour, name), (value, 0))
            if name != "wind_direction":
                value = mean + (value - mean) / (n_samples + 1)
            self._samples[hour, name] = value, n_samples + 1

    def is_stale(self, now: float) -> bool:
        return self.latest_run is not None and now - self.latest_run.time > STALE_HOURS * HOUR

    @property
    def has_samples(self) -> bool:
        return bool(self._samples)

    def changes(self) -> list[Change]:
        samples, self._samples = self._samples, {}
        if not samples:
            return []
        return [loads.add_samples(samples), state.put_note("observed", self.observed_at)]
