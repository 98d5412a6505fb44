"""A tank's content coming in, over MQTT or Modbus."""

from dataclasses import asdict, replace
from decimal import Decimal

from edgecast.errors import InputError
from edgecast.feeds.tank import TankState, absent_sensors, parse_tank_state
from edgecast.gateway.common.events import Message
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.dating import is_fresh, time_of
from edgecast.gateway.inputs.polling import Source
from edgecast.meters.modbus.registers import Snapshot, Words, decode
from edgecast.meters.reading import MeterError
from edgecast.planning.inputs import tank_state
from edgecast.store.database import Change, Database
from edgecast.store.state import put_note, read_note


class TankInput:
    def __init__(self, tank: SiteTank, database: Database) -> None:
        self._tank, self._key = tank, f"tank/{tank.id}"
        self.state: TankState | None = read_note(
            database, self._key, lambda note: TankState(**note)
        )
        self.version = 0
        self.error: str | None = None
        try:
            tank_state(tank, self.state)
        except InputError:  # the site file has changed
            self.state = None

    @property
    def time(self) -> float | None:
        return self.state.time if self.state else None

    @property
    def fresh_until(self) -> float:
        return 0.0 if self.time is None else self.time + 60 * self._tank.state.stale_minutes

    def is_fresh(self, now: float) -> bool:
        return is_fresh(self.time, 60 * self._tank.state.stale_minutes, now)

    def source(self) -> Source | None:
        settings = self._tank.state
        if settings.modbus is None:
            return None
        return Source(settings.modbus, settings.poll_seconds, self._read, self._take_polled)

    def take_message(self, message: Message, now: float) -> None:
        state = parse_tank_state(message.payload, self._tank.state.quantity)
        if state is None:
            absent = " and ".join(absent_sensors(message.payload)) or "the tank's sensor"
            self.error = f"messages come, but with no value for {absent}"
            return
        if (time := time_of(message, state.time, self.time, now)) is not None:
            self._take(state, time)

    def _read(self, bus: Words) -> TankState:
        settings = self._tank.state
        assert settings.modbus
        assert settings.quantity
        spans = [register.span for register in settings.registers]
        snapshot = Snapshot(bus, settings.modbus.unit, settings.function, spans)
        values = [
            float(
                decode(register, snapshot.words(register.span), settings.word_order)
                * Decimal(repr(register.scale))
            )
            for register in settings.registers
        ]
        return TankState(settings.quantity, values)

    def _take_polled(self, time: float, result: TankState | MeterError) -> None:
        try:
            if isinstance(result, MeterError):
                raise result
            self._take(result, time)
        except (InputError, MeterError) as error:
            self.error = str(error)

    def changes(self) -> list[Change]:
        return [put_note(self._key, self.state and asdict(self.state))]

    def _take(self, state: TankState, time: float) -> None:
        state = replace(state, time=time)
        self.version += state != self.state
        try:
            self.state, self.error = tank_state(self._tank, state), None
        except InputError as error:  # a sensor has broken, so the last state cannot be trusted
            self.state, self.error = None, str(error)
            raise
