"""Noticing another gateway that has this site's id.

Two with one client id throw each other off the broker, so neither ever hears the other speak. Each
therefore leaves a retained message with a count, and one whose count has risen is still running.
"""

import os
import socket

from edgecast.clock import Clock
from edgecast.feeds.payload import as_number, as_object, decode, show
from edgecast.gateway.broker.mqtt import Link
from edgecast.gateway.common import payloads
from edgecast.gateway.common.alarms import STALE_SECONDS, Alarm, Alarms
from edgecast.gateway.common.events import Message
from edgecast.gateway.common.payloads import HEALTH_SECONDS
from edgecast.gateway.config import Config


class Presence:
    def __init__(self, config: Config, link: Link, clock: Clock) -> None:
        self._topic = config.topic("presence")
        self._site, self._link, self._clock = config.site.id, link, clock
        self._run, self._count = os.urandom(8).hex(), 0
        self._announced: object = None
        self._last_seen: tuple[object, float] = None, 0  # of another run: its id and its count
        self._rival: tuple[float, str] | None = None  # when it was last heard, and its host

    def announce(self) -> None:
        """On each connection, in answer to a newcomer, and every few minutes while it stays."""
        period = self._clock.monotonic() // HEALTH_SECONDS if self._rival else None
        if (occasion := (self._link.n_connections, period)) != self._announced:
            self._announced, self._count = occasion, self._count + 1
            presence = {"host": socket.gethostname(), "run": self._run, "count": self._count}
            self._link.retain(self._topic, payloads.encode(self._site, presence))

    def take(self, message: Message, _now: float) -> None:
        presence = as_object(decode(message.payload), "the payload")
        run, count = presence.get("run"), as_number(presence.get("count"), "'count'")
        if run != self._run:
            if not message.retained or (run == self._last_seen[0] and count > self._last_seen[1]):
                self._rival = self._clock.monotonic(), show(presence.get("host"))
            self._last_seen = run, count

    def alarms(self, now: float) -> Alarms:
        if self._rival and self._clock.monotonic() - self._rival[0] > STALE_SECONDS:
            self._rival = None
        if self._rival:
            detail = f"another gateway, on the host {self._rival[1]}, has the site id {self._site}"
            yield Alarm("duplicate_site", "broker", detail)
