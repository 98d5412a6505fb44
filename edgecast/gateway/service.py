"""The loop. It alone touches the state; other threads only put events in its inbox."""

import logging
from collections.abc import Callable
from contextlib import closing

from edgecast.clock import Clock, receive
from edgecast.errors import InputError
from edgecast.gateway import payloads, systemd
from edgecast.gateway.config import Config
from edgecast.gateway.events import Acknowledged, Event, Inbox, Message, Polled, Stop
from edgecast.gateway.forecasting import GRACE_SECONDS, Forecasting
from edgecast.gateway.health import Health
from edgecast.gateway.learner import Learner
from edgecast.gateway.metering import Metering
from edgecast.gateway.mqtt import Link
from edgecast.gateway.outbox import Outbox
from edgecast.gateway.polling import Poller
from edgecast.gateway.weather import WeatherInput
from edgecast.series import HOUR
from edgecast.store import state
from edgecast.store.database import Database

COMMIT_SECONDS = 600  # between completed hours; rare, to spare the SD card

log = logging.getLogger(__name__)


class Service:
    def __init__(self, config: Config, database: Database, clock: Clock) -> None:
        self._config, self._database, self._clock = config, database, clock
        self._inbox = Inbox()
        self._weather = WeatherInput(database, config.weather_units)
        self._handlers: dict[str, Callable[[Message, float], None]] = {
            config.weather_topic: self._weather.take_run,
            config.observation_topic: self._weather.take_observation,
        }
        self._link = Link(config, self._handlers, self._inbox)
        self._outbox = Outbox(database, self._link, len(config.meters))
        self._meters = {
            meter.id: Forecasting(
                Metering(config, meter, database),
                Learner(meter.id, config.settings(meter), database),
                self._weather,
            )
            for meter in config.meters
        }
        self._health = Health(list(self._meters.values()), self._weather, self._link)
        self._poller = Poller(config, clock, self._inbox)
        self._committed_at = clock.now()
        self._is_stopping = False

    def run(self) -> None:
        watchdog = systemd.Watchdog()
        self._link.open()
        with closing(self._link), closing(self._poller):
            systemd.notify("READY=1")  # whether or not the broker and the meters answer
            while not self._is_stopping:
                watchdog.feed()
                self._wait(until=self._work(self._clock.now()), longest=watchdog.interval)
            systemd.notify("STOPPING=1")
            self._commit(self._clock.now())

    def stop(self) -> None:
        """Safe to call from any thread, and from a signal handler."""
        self._inbox.put(Stop())

    def _work(self, now: float) -> float:
        """Do what is due, and tell when more will be."""
        next_poll = self._poller.poll(now)
        revision = state.read_revision(self._database)
        due = [meter for meter in self._meters.values() if meter.is_due(now, revision)]
        has_hours = any(meter.metering.completed for meter in self._meters.values())
        is_new_period = now // COMMIT_SECONDS != self._committed_at // COMMIT_SECONDS
        if has_hours or is_new_period or (due and self._weather.has_samples):
            self._commit(now)
        self._outbox.send()

        if due:  # one meter a turn, so that polls and the watchdog never wait long
            if issue := due[0].issue(now, revision):
                self._publish(issue.payload, "forecast", due[0].metering.meter.id)
            return now
        if report := self._health.review(now):
            self._publish(report, "health")
        grace_end = now - now % HOUR + GRACE_SECONDS
        return min(next_poll, grace_end) if now < grace_end else next_poll

    def _wait(self, until: float, longest: float) -> None:
        if self._poller.is_busy:  # a meter answers in real time, whatever the clock
            event = receive(self._inbox, min(until - self._clock.now(), longest))
        else:
            event = self._clock.wait(self._inbox, until, longest)
        if event:
            self._handle(event)
        for _ in range(self._inbox.qsize()):
            self._handle(self._inbox.get())

    def _handle(self, event: Event) -> None:
        match event:
            case Stop():
                self._is_stopping = True
            case Polled():
                self._poller.note(event)
                self._meters[event.meter_id].metering.take(event)
            case Message():
                self._take_message(event)
            case _:
                self._link.note(event)
                if isinstance(event, Acknowledged):
                    self._outbox.acknowledge(event.message_id)

    def _take_message(self, message: Message) -> None:
        if message.payload and message.topic in self._handlers:  # empty: a retained one removed
            try:
                self._handlers[message.topic](message, self._clock.now())
            except InputError as error:
                self._health.n_dropped += 1
                log.warning(
                    "dropped a message on %s: %s",
                    message.topic,
                    error,
                    extra={"kind": message.topic},
                )

    def _commit(self, now: float) -> None:
        changes = [change for meter in self._meters.values() for change in meter.metering.changes()]
        self._database.write(*changes, *self._weather.changes(), *self._outbox.changes())
        self._committed_at = now

    def _publish(self, payload: payloads.Payload, *levels: str) -> None:
        self._link.retain(
            self._config.topic(*levels), payloads.encode(self._config.site.id, payload)
        )
