"""The service's link to the broker."""

import logging
import sys
import time
from typing import Any

from paho.mqtt import client as paho

from edgecast.clock import Clock
from edgecast.gateway.broker.client import Client, explain
from edgecast.gateway.broker.intake import Intake
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import (
    Acknowledged,
    Connected,
    Disconnected,
    Inbox,
    LinkEvent,
    Subscribed,
)
from edgecast.gateway.config import Config
from edgecast.network import send_at_once

QOS = 1
_RETRY_SECONDS = 300  # for the topics that the broker has refused
_LOST = "the connection was lost"

log = logging.getLogger(__name__)


class Link:
    """Connects, and reconnects, in the background. Its methods are for the loop's thread."""

    def __init__(self, config: Config, intake: Intake, inbox: Inbox, clock: Clock) -> None:
        self.is_connected = False
        self.n_connections = 0
        self.problem: str | None = None
        self._intake, self._inbox, self._clock = intake, inbox, clock
        self._status_topic = config.topic("status")
        self.retained = {self._status_topic: "online"}
        self._unsent: dict[str, None] = {}  # retained topics, in order
        self._in_flight: dict[int, str] = {}  # topics, by message id
        self._subscribing: dict[int, list[str]] = {}
        self._unreadable: dict[str, str] = {}  # the broker's reason, by topic
        self._unwritable: dict[str, str] = {}
        self._retried_at = clock.monotonic()
        self._is_understood = False  # in this version of MQTT; for the network's thread

        settings = config.mqtt
        self._address = settings.address
        self._protocol = paho.MQTTv5 if settings.version == "auto" else paho.MQTTv311  # tried first
        client = self._client = Client(settings, settings.client_id or f"edgecast-{config.site.id}")
        client.suppress_exceptions = True  # or one in a callback silently ends the network thread
        client.will_set(self._status_topic, "offline", QOS, retain=True)
        client.reconnect_delay_set(1, 30)
        client.on_socket_open = lambda _client, _data, link: send_at_once(link)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: inbox.put(Disconnected(explain(sys.exception())))
        client.on_disconnect = self._on_disconnect
        client.on_publish = lambda _client, _data, mid, code, _: inbox.put(
            Acknowledged(mid, _refusal(code))
        )
        client.on_subscribe = lambda _client, _data, mid, codes, _: inbox.put(
            Subscribed(mid, tuple(map(_refusal, codes)))
        )
        client.on_message = lambda _client, _data, m: intake.offer(m.topic, m.payload, m.retain)

    def open(self) -> None:
        self._client.connect_async(*self._address)
        self._client.speak(self._protocol)
        self._client.loop_start()

    def close(self) -> None:
        if self._client.is_connected():  # a clean disconnection cancels the last will
            self._in_flight.clear()
            self._send_retained()
            sent = self._client.publish(self._status_topic, "offline", QOS, retain=True)
            deadline = time.monotonic() + 2
            while sent.rc == 0 and not sent.is_published() and time.monotonic() < deadline:
                time.sleep(0.005)
        self._client.disconnect()
        self._client.loop_stop()

    def listen(self, topic: str) -> None:
        """Take one more topic. Call it before `open`."""
        self._intake.listen(topic)

    def subscribe(self, *topics: str) -> None:
        """To these, or else to all. It also has the broker replay the retained messages."""
        names = list(topics or self._intake.allowances)
        _, message_id = self._client.subscribe([(topic, QOS) for topic in names])
        if message_id is not None:
            self._subscribing[message_id] = names

    def retry_refused(self) -> None:
        """So that the alarm clears once the broker's access list has been mended."""
        if self.is_connected and self._clock.monotonic() - self._retried_at >= _RETRY_SECONDS:
            self._retried_at = self._clock.monotonic()
            if self._unreadable:
                self.subscribe(*self._unreadable)
            self._unsent |= {topic: None for topic in self._unwritable if topic in self.retained}
            self._send_retained()

    def alarms(self, now: float) -> Alarms:
        if self.problem:
            yield Alarm("broker_down", "broker", self.problem)
        for topic, reason in self._unreadable.items():
            yield Alarm("subscription_refused", topic, f"the broker answered: {reason}")
        if self._unwritable:
            (topic, reason), *others = self._unwritable.items()
            topics = f"{topic} and {len(others)} more" if others else topic
            yield Alarm("publish_refused", "broker", f"on {topics}, the broker answered: {reason}")

    def retain(self, topic: str, payload: str) -> None:
        """Publish a state. Of those that cannot be sent now, only the newest ever is."""
        self.retained[topic] = payload
        self._unsent[topic] = None
        self._send_retained()

    def resend(self) -> None:
        """Publish every state again."""
        self._unsent = dict.fromkeys(self.retained)
        self._send_retained()

    def send(self, topic: str, payload: str, retain: bool = False) -> int:
        """Publish a message, and give the id that its acknowledgement will carry."""
        message_id = self._client.publish(topic, payload, QOS, retain).mid
        self._in_flight[message_id] = topic
        return message_id

    def note(self, event: LinkEvent) -> None:
        match event:
            case Connected():
                log.info("connected to the broker at %s:%d", *self._address)
                self.is_connected, self.problem = True, None
                self.n_connections += 1
                self.subscribe()  # the session is clean, so none outlives a connection
                self.resend()
            # A refusal is followed by a disconnection, which must not hide its reason.
            case Disconnected(reason) if not (self.problem and reason == _LOST):
                self.is_connected = False
                self._client.forget_unacknowledged()
                self._in_flight.clear()
                self._subscribing.clear()
                self.problem = "{}:{}: {}".format(*self._address, reason)
            case Acknowledged(message_id, refusal) if message_id in self._in_flight:
                _record(self._unwritable, self._in_flight.pop(message_id), refusal)
            case Subscribed(message_id, refusals):
                topics = self._subscribing.pop(message_id, ())
                for topic, refusal in zip(topics, refusals, strict=False):
                    _record(self._unreadable, topic, refusal)
        self._send_retained()

    def _send_retained(self) -> None:
        # paho queues without limit, so it is given one message a topic, and none while offline.
        if self.is_connected and self._unsent:
            busy = set(self._in_flight.values())
            for topic in [topic for topic in self._unsent if topic not in busy]:
                del self._unsent[topic]
                self.send(topic, self.retained[topic], retain=True)

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, code: Any, granted: Any) -> None:
        self._is_understood = code != "Unsupported protocol version"
        if not code.is_failure:
            self._client.obey(granted)
            self._inbox.put(Connected())
        elif self._is_understood:
            self._inbox.put(Disconnected(f"refused: {code}"))

    def _on_disconnect(self, _client: Any, _data: Any, flags: Any, code: Any, _: Any) -> None:
        """A broker that lacks MQTT 5 says so, hangs up or keeps silent. None is a fault."""
        was_understood, self._is_understood = self._is_understood, False
        if self._client.protocol == paho.MQTTv5 and not was_understood:
            self._client.speak(paho.MQTTv311)
            return
        self._client.speak(self._protocol)
        has_reason = flags.is_disconnect_packet_from_server and code.is_failure
        self._inbox.put(Disconnected(f"thrown off: {code}" if has_reason else _LOST))


def _refusal(code: Any) -> str | None:
    return str(code) if code.is_failure else None


def _record(refusals: dict[str, str], topic: str, refusal: str | None) -> None:
    if refusal:
        refusals[topic] = refusal
    else:
        refusals.pop(topic, None)
