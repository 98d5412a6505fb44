"""The link to the broker. The quirks of paho end here."""

import logging
import sys
import time
from collections.abc import Iterable
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from edgecast.clock import Clock
from edgecast.feeds.payload import MAX_PAYLOAD_BYTES
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import Acknowledged, Connected, Disconnected, Inbox, Message
from edgecast.gateway.common.rate import Allowance
from edgecast.gateway.config import Config
from edgecast.gateway.config.broker import MqttSettings
from edgecast.network import send_at_once

BURST, MESSAGES_A_SECOND = 1000, 20  # on each topic
_BYTES_A_MESSAGE = 16_384  # a larger one counts as several
_MAX_WAITING_EVENTS = 5000
_DROP_ALARM_SECONDS = 3600
QOS = 1

log = logging.getLogger(__name__)


def new_client(settings: MqttSettings, client_id: str) -> paho.Client:
    client = paho.Client(CallbackAPIVersion.VERSION2, client_id=client_id)
    client.username_pw_set(settings.username, settings.read_password())
    if context := settings.tls_context():
        client.tls_set_context(context)
    return client


class Link:
    """Connects, and reconnects, in the background. Its methods are for the loop's thread."""

    def __init__(self, config: Config, topics: Iterable[str], inbox: Inbox, clock: Clock) -> None:
        self.is_connected = False
        self.problem: str | None = None
        self.n_dropped = 0
        self._inbox, self._clock = inbox, clock
        self._allowances = {topic: Allowance(BURST, MESSAGES_A_SECOND) for topic in topics}
        self._dropped: dict[str, tuple[float, str]] = {}  # the last time and cause, by topic
        self._status_topic = config.topic("status")
        self.retained = {self._status_topic: "online"}
        self._unsent: dict[str, None] = {}  # retained topics, in order
        self._in_flight: dict[int, str] = {}

        settings = config.mqtt
        self._address = settings.address
        client_id = settings.client_id or f"edgecast-{config.site.id}"
        client = self._client = new_client(settings, client_id)
        client.suppress_exceptions = True  # or one in a callback silently ends the network thread
        client.will_set(self._status_topic, "offline", QOS, retain=True)
        client.reconnect_delay_set(1, 30)
        client.on_socket_open = lambda _client, _data, link: send_at_once(link)
        client.on_connect = self._on_connect
        client.on_connect_fail = lambda *_: inbox.put(Disconnected(str(sys.exception())))
        client.on_disconnect = lambda *_: inbox.put(Disconnected("the connection was lost"))
        client.on_publish = lambda _client, _data, mid, *_: inbox.put(Acknowledged(mid))
        client.on_message = self._on_message

    def open(self) -> None:
        self._client.connect_async(*self._address)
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
        self._allowances[topic] = Allowance(BURST, MESSAGES_A_SECOND)

    def subscribe(self) -> None:
        """Which also has the broker replay the retained messages."""
        self._client.subscribe([(topic, QOS) for topic in self._allowances])

    def drop(self, topic: str, cause: str) -> None:
        """Account for a message that was not used. The network's thread may call this too."""
        self.n_dropped += 1
        self._dropped[topic] = self._clock.monotonic(), cause
        log.warning("dropped a message on %s: %s", topic, cause, extra={"kind": topic})

    def alarms(self, now: float) -> Alarms:
        if self.problem:
            yield Alarm("broker_down", "broker", self.problem)
        for topic, (dropped_at, cause) in list(self._dropped.items()):
            if self._clock.monotonic() - dropped_at < _DROP_ALARM_SECONDS:
                yield Alarm("bad_messages", topic, cause)

    def retain(self, topic: str, payload: str) -> None:
        """Publish a state. Of those that cannot be sent now, only the newest ever is."""
        self.retained[topic] = payload
        self._unsent[topic] = None
        self._send_retained()

    def resend(self) -> None:
        """Publish every state again."""
        self._unsent = dict.fromkeys(self.retained)
        self._send_retained()

    def send(self, topic: str, payload: str) -> int:
        """Publish a message, and give the id that its acknowledgement will carry."""
        return self._client.publish(topic, payload, QOS).mid

    def note(self, event: Connected | Disconnected | Acknowledged) -> None:
        match event:
            case Connected():
                log.info("connected to the broker at %s:%d", *self._address)
                self.is_connected, self.problem = True, None
                self.resend()
            # A refusal is followed by a disconnection, which must not hide its reason.
            case Disconnected(reason) if not (self.problem and "was lost" in reason):
                self.is_connected = False
                self._forget_unacknowledged()
                self.problem = "{}:{}: {}".format(*self._address, reason)
            case Acknowledged(message_id):
                self._in_flight.pop(message_id, None)
        self._send_retained()

    def _forget_unacknowledged(self) -> None:
        """paho would send them again, however old by then, and has no public way to stop it."""
        with self._client._out_message_mutex:
            self._client._out_messages.clear()
        self._in_flight.clear()

    def _send_retained(self) -> None:
        # paho queues without limit, so it is given one message a topic, and none while offline.
        if self.is_connected and self._unsent:
            busy = set(self._in_flight.values())
            for topic in [topic for topic in self._unsent if topic not in busy]:
                del self._unsent[topic]
                sent = self._client.publish(topic, self.retained[topic], QOS, retain=True)
                self._in_flight[sent.mid] = topic

    def _on_connect(self, client: paho.Client, _data: Any, _flags: Any, code: Any, _: Any) -> None:
        if code.is_failure:
            self._inbox.put(Disconnected(f"refused: {code}"))
        else:  # the session is clean, so subscriptions do not outlive a connection
            self.subscribe()
            self._inbox.put(Connected())

    def _on_message(self, _client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        topic, size = message.topic, len(message.payload)
        if (allowance := self._allowances.get(topic)) is None:
            return
        if size > MAX_PAYLOAD_BYTES:
            self.drop(topic, f"its {size} bytes are over the limit of {MAX_PAYLOAD_BYTES}")
        elif self._inbox.qsize() >= _MAX_WAITING_EVENTS or not allowance.take(
            self._clock.monotonic(), 1 + size // _BYTES_A_MESSAGE
        ):
            self.drop(topic, f"over the limit of {MESSAGES_A_SECOND} messages a second")
        else:
            self._inbox.put(Message(topic, bytes(message.payload), message.retain))
