"""Weather coming in: forecast runs and local observations."""

import hashlib
import math
from dataclasses import asdict, dataclass

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.observation import parse_observation
from edgecast.feeds.weather import HUMIDITY_HOURS, parse_weather
from edgecast.forecast.weather import STALE_HOURS
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import Message
from edgecast.gateway.common.rate import Allowance
from edgecast.gateway.common.timekeeping import Timekeeper
from edgecast.gateway.config import Config
from edgecast.series import HOUR, stamp
from edgecast.store import loads, runs, state
from edgecast.store.database import Change, Database

RUNS_AT_ONCE = 60
_OBSERVATION_STALE_SECONDS = 3 * HOUR
_SENSOR_GONE_SECONDS = 30 * 24 * HOUR  # then it is taken to be removed for good
_TELLING_SECONDS = 48 * HOUR  # after which a run is too old to set a heating curve by
LEEWAY_SECONDS = 10  # how far ahead of the clock a run may be stamped
CLOCK_TOLERANCE_SECONDS = 300


@dataclass(frozen=True)
class LatestRun:
    digest: str
    received: int
    produced: int | None  # by the provider's word

    @property
    def time(self) -> int:
        return min(self.received, self.produced or self.received)


class WeatherInput:
    def __init__(self, config: Config, database: Database, clock: Timekeeper) -> None:
        self._config, self._database, self._clock = config, database, clock
        self.latest_run: LatestRun | None = state.read_note(
            database, "weather", lambda note: LatestRun(**note)
        )
        self.observed_at: float | None = state.read_note(database, "observed", float)
        self._allowance = Allowance(RUNS_AT_ONCE, per_second=1 / 60)
        self._samples: dict[tuple[int, str], tuple[float, int]] = {}

    def take_run(self, message: Message, now: float) -> None:
        latest, digest = self.latest_run, hashlib.sha256(message.payload).hexdigest()
        if latest and digest == latest.digest:  # the broker replays it on every connection
            return
        received = int(now)
        if latest and 0 <= latest.received - received < LEEWAY_SECONDS:
            received = latest.received + 1  # the time of issue is a run's name
        past = range(received // HOUR + 1 - HUMIDITY_HOURS, received // HOUR + 1)
        run, produced = parse_weather(
            message.payload,
            received,
            self._config.weather_units,
            timezone=self._config.site.timezone,
            humidity=loads.read_observed(self._database, past).get("humidity"),
        )
        if latest and latest.produced and produced and produced < latest.produced <= now:
            raise InputError(f"the run of {stamp(produced)} is older than the one in use")
        if not self._allowance.take(now):
            raise InputError(f"after {RUNS_AT_ONCE} weather runs, only one a minute is taken")
        if latest and message.retained and produced is None:
            produced = latest.time  # all that is known of its age
        self.latest_run = LatestRun(digest, run.issued, produced)
        note = state.put_note("weather", asdict(self.latest_run))
        self._database.write(runs.put([run]), note)

    def take_observation(self, message: Message, now: float) -> None:
        values, time = parse_observation(message.payload)
        if not values or not self._clock.is_settled:
            return
        if message.retained and (time is None or time <= (self.observed_at or 0)):
            return  # of unknown age, or counted before
        if time is not None and not now - now % HOUR - HOUR < time <= now + CLOCK_TOLERANCE_SECONDS:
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

    def knows_outdoor(self, now: float, is_sensor_sound: bool) -> bool:
        """Whether a recent run or the sensor tells the outdoor temperature of the running hour."""
        hour = int(now // HOUR) + 1
        if is_sensor_sound:
            # The forecaster sees what is measured only once its hour is over.
            lately = range(hour - _OBSERVATION_STALE_SECONDS // HOUR, hour)
            observed = loads.read_observed(self._database, lately).get("temperature", ())
            if np.isfinite(observed).any():
                return True
        for run in runs.read(self._database, now - _TELLING_SECONDS, now + LEEWAY_SECONDS):
            # A run that has just come may begin with the next hour.
            first, end = (max(each - run.first_hour, 0) for each in (hour, hour + 2))
            if np.isfinite(run.values.get("temperature", np.empty(0))[first:end]).any():
                return True
        return False

    def forget_times(self) -> None:
        """They were taken from a wrong clock. The retained run is then taken again."""
        self.latest_run = self.observed_at = None
        self._samples.clear()

    def alarms(self, now: float) -> Alarms:
        if self.latest_run and self.is_stale(now):
            yield Alarm(
                "weather_stale", "weather", f"the newest run is from {stamp(self.latest_run.time)}"
            )
        observed_at = self.observed_at or now
        if _OBSERVATION_STALE_SECONDS < now - observed_at < _SENSOR_GONE_SECONDS:
            yield Alarm("observation_stale", "weather", f"the last is from {stamp(observed_at)}")

    def changes(self, *, is_last: bool) -> list[Change]:
        """Nothing reads an hour's samples before it is over, so until then they spare the card."""
        now = math.inf if is_last else self._clock.now()
        if not any(hour * HOUR <= now for hour, _ in self._samples):
            return []
        samples, self._samples = self._samples, {}
        return [loads.add_samples(samples), state.put_note("observed", self.observed_at)]
