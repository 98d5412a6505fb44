"""One meter's way from readings to stored hours."""

from dataclasses import asdict, replace

from edgecast.feeds.meter import parse_reading
from edgecast.gateway.common import payloads
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import Message
from edgecast.gateway.config import Config, Meter
from edgecast.meters.hot_water import HotWaterSplit
from edgecast.meters.hourly import MAX_REPORT_GAP_SECONDS, HourlyLoad, Tally
from edgecast.meters.reading import MeterError, Reading
from edgecast.series import HOUR, stamp
from edgecast.store import loads, state
from edgecast.store.database import Change, Database

_JUMP_ALARM_SECONDS = 24 * HOUR


class Metering:
    def __init__(self, config: Config, meter: Meter, database: Database, now: float) -> None:
        self.meter = meter
        self.polled_at: float | None = None
        self.read_at: float | None = None
        self.completed: list[HourlyLoad] = []  # not yet stored
        self._config, self._database, self._key = config, database, f"tally/{meter.id}"
        self._started_at = now
        self._reading: Reading | None = None
        self._error: str | None = None
        self.tally = state.read_note(database, self._key, Tally.from_dict) or Tally()
        self._split: HotWaterSplit | None = None
        if meter.split_hot_water:
            kept = state.read_note(
                database, f"split/{meter.id}", lambda note: HotWaterSplit(**note)
            )
            self._split = kept or HotWaterSplit()

    def take_message(self, message: Message, now: float) -> None:
        if self.meter.mqtt and not message.retained:  # a replayed reading is of unknown age
            self.take(now, parse_reading(message.payload, self.meter.mqtt))

    def take(self, time: float, result: Reading | MeterError) -> None:
        self.polled_at = time
        if isinstance(result, MeterError):
            self._error = str(result)
        else:
            self.read_at, self._reading, self._error = time, result, None
            self.completed += self.tally.add(time, result, self._split.add if self._split else None)

    def changes(self) -> list[Change]:
        """The hours and the tally go into one commit, so no energy is lost or counted twice."""
        if self.tally.counter is None:
            return []
        completed, self.completed = self.completed, []
        series = {self.meter.id: completed}
        changes = [state.put_note(self._key, asdict(self.tally))]
        if self._split:
            water = [
                replace(h, load_kw=min(round(self._split.take(h.hour), 6), h.load_kw))
                for h in completed
            ]
            heating = [
                replace(h, load_kw=round(h.load_kw - w.load_kw, 6))
                for h, w in zip(completed, water, strict=True)
            ]
            series |= dict(zip(self.meter.parts, (heating, water), strict=True))
            changes.append(state.put_note(f"split/{self.meter.id}", asdict(self._split)))
        for name, hours in series.items():
            messages = [
                payloads.encode(self._config.site.id, payloads.load(name, hour))
                for hour in hours[-payloads.UNDELIVERED_HOURS :]
            ]
            changes.append(loads.put(name, [(h.hour, h.load_kw, h.estimated) for h in hours]))
            changes.append(state.post(self._config.topic("load", name), messages))
        return changes

    def rewind(self, now: float) -> list[Change]:
        """Take back the hours after `now`, which a clock that was ahead has dated. Commit first."""
        hours = range(int(now // HOUR) + 1, int(self.tally.reached // HOUR) + 1)
        if self.tally.reached <= now:
            return []
        self._split = self._split and HotWaterSplit()
        self.tally.rewind(now, loads.total_kwh(self._database, self.meter.id, hours))
        return [change for name in self.meter.histories for change in loads.set_aside(name, hours)]

    def alarms(self, now: float) -> Alarms:
        meter, reading, counter = self.meter, self._reading, self.tally.counter
        if meter.mqtt and now - (self.read_at or self._started_at) > MAX_REPORT_GAP_SECONDS:
            yield Alarm("meter_silent", meter.id, f"no reading on {meter.mqtt.topic}")
        if self._error and now - (self.read_at or 0) >= 3 * meter.poll_seconds:
            yield Alarm("meter_silent", meter.id, self._error)
        if reading and counter and not self._error:
            if reading.sensor_fault:
                yield Alarm("sensor_fault", meter.id, reading.sensor_fault)
            if counter.is_stuck(now, reading):
                detail = (
                    f"the counter has stood since {stamp(counter.moved_at)}, though there is power"
                )
                yield Alarm("meter_stuck", meter.id, detail)
            elif (self.read_at or 0) - counter.time > HOUR:
                detail = f"it reads {reading.energy_kwh:g} kWh, after {counter.energy_kwh:g} kWh"
                yield Alarm("meter_implausible", meter.id, detail)
        if abs(now - self.tally.replaced_at) < _JUMP_ALARM_SECONDS:
            yield Alarm(
                "counter_jumped",
                meter.id,
                "another meter, or another unit; it is followed from here",
            )
