"""One meter's readings coming in, and whether they come as often as they should."""

from edgecast.errors import InputError
from edgecast.feeds.meter import parse_reading
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import Message
from edgecast.gateway.common.timekeeping import STEP_SECONDS, Step, Timekeeper
from edgecast.gateway.config import Config, Meter
from edgecast.gateway.inputs.ledger import Ledger
from edgecast.meters.hours.first_load import first_load_kw, rests_on_one_move
from edgecast.meters.hours.symptoms import symptoms
from edgecast.meters.reading import MeterError, Reading
from edgecast.series import DAY, HOUR, stamp
from edgecast.store import state
from edgecast.store.database import Change, Database

_SILENT_SECONDS = 65 * 60  # at least, and
_SILENT_PACES = 2.5  # one lost report is no silence
_SLOWEST_PACE_SECONDS = DAY / 2  # assumed until a second report has come
_OLDEST_SECONDS = 30 * DAY  # of a reading that carries its time


class Metering:
    def __init__(self, config: Config, meter: Meter, database: Database, clock: Timekeeper) -> None:
        self.meter, self.ledger = meter, Ledger(config, meter, database)
        self.reading: Reading | None = None
        self.polled_at: float | None = None
        self.read_at: float | None = None
        self._clock, self._started_at = clock, clock.now()
        self._error: str | None = None
        self._symptoms: dict[str, str] = {}
        self._waits: list[float] = (
            state.read_note(database, f"pace/{meter.id}", lambda n: [float(n)]) or []
        )

    def take_message(self, message: Message, now: float) -> None:
        assert self.meter.mqtt
        if (report := parse_reading(message.payload, self.meter.mqtt)) is None:
            field = self.meter.mqtt.energy_field
            self._error = f"messages come, but with no value{f' for {field!r}' if field else ''}"
            return
        reading, time = report
        if time is not None and not now - _OLDEST_SECONDS < time < now + 5 * STEP_SECONDS:
            raise InputError(f"its time, {stamp(time)}, is in the future or over 30 days old")
        if (time is None and message.retained) or (time and time <= (self.read_at or 0)):
            return  # of unknown age, or taken before
        if self.read_at is not None and not 0 <= (wait := (time or now) - self.read_at) < 1:
            self._waits = [*self._waits[-14:], wait]
        self.take(time or now, reading)

    def take(self, time: float, result: Reading | MeterError) -> None:
        self.polled_at = time = min(time, self._clock.now())  # a poll may have outlasted a step
        if isinstance(result, MeterError):
            self._error = str(result)
        else:
            self.read_at, self.reading, self._error = time, result, None
            self.ledger.add(round(time), result)

    @property
    def has_news(self) -> bool:
        """Whether hours may be waiting to be stored."""
        return self._clock.is_settled and self.ledger.is_due

    def changes(self) -> list[Change]:
        if not self._clock.is_settled:
            return []
        is_due = self.ledger.is_due
        changes = self.ledger.changes(self._clock)
        if is_due and self.ledger.derived:
            self._symptoms = symptoms(self.ledger.derived, self.ledger.window.samples, self._pace)
            if self._waits:
                changes.append(state.put_note(f"pace/{self.meter.id}", round(self._pace, -2)))
        return changes

    def redate(self, step: Step) -> list[Change]:
        self._started_at += step.seconds
        self.read_at = self.polled_at = self.read_at and self.read_at + step.seconds
        return self.ledger.redate(step)

    def load_so_far(self) -> float | None:
        """The best idea of the load while no hour is measured."""
        if self.reading is None or not (samples := self.ledger.window.samples):
            return None
        load_kw = first_load_kw(self.ledger.derive(), samples, self.reading.power_kw)
        return 0.0 if load_kw is None and "meter_stuck" in self._symptoms else load_kw

    @property
    def is_unproven(self) -> bool:
        """Whether the counter has moved too little for its estimated hours to tell the load."""
        ledger = self.ledger
        return bool(ledger.window.samples) and rests_on_one_move(ledger.derived or ledger.derive())

    def alarms(self, now: float) -> Alarms:
        meter, waited = self.meter, now - (self.read_at or self._started_at)
        if meter.mqtt:
            if waited > max(_SILENT_SECONDS, _SILENT_PACES * self._pace):
                yield Alarm(
                    "meter_silent", meter.id, self._error or f"no reading on {meter.mqtt.topic}"
                )
        elif self._error:
            if self.read_at is None or waited >= min(3 * self._pace, self._pace + HOUR):
                yield Alarm("meter_silent", meter.id, self._error)
            return
        if self.reading and (fault := self.reading.sensor_fault or self.reading.warning):
            yield Alarm("sensor_fault", meter.id, fault)
        for name, detail in self._symptoms.items():
            yield Alarm(name, meter.id, detail)

    @property
    def _pace(self) -> float:
        """The usual seconds between two readings."""
        if self.meter.mqtt is None:
            return self.meter.poll_seconds
        if self._waits:
            return sorted(self._waits)[2 * len(self._waits) // 3]  # telegrams may come in pairs
        return 0.0 if self.read_at is None else _SLOWEST_PACE_SECONDS
