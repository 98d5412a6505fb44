"""The link to the broker. The quirks of paho end here."""

import logging
import sys
import time
from collections.abc import Iterable
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from edgecast.gateway.config import Config
from edgecast.gateway.events import Acknowledged, Connected, Disconnected, Inbox, Message
from edgecast.network import send_at_once

MAX_WAITING_EVENTS = 1000
QOS = 1

log = logging.getLogger(__name__)


class Link:
    """Connects, and reconnects, in the background. Its methods are for the loop's thread."""

    def __init__(self, config: Config, topics: Iterable[str], inbox: Inbox) -> None:
        self.is_connected = False
        self.problem: str | None = None
        self._topics, self._inbox = list(topics), inbox
        self._status_topic = config.topic("status")
        self._retained = {self._status_topic: "online"}
        self._unsent: dict[str, None] = {}  # retained topics, in order
        self._in_flight: dict[int, str] = {}

        settings = config.mqtt
        self._address = settings.address
        client_id = settings.client_id or f"edgecast-{config.site.id}"
        client = self._client = paho.Client(CallbackAPIVersion.VERSION2, client_id=client_id)
        client.suppress_exceptions = True  # or one in a callback silently ends the network thread
        client.username_pw_set(settings.username, settings.read_password())
        if context := settings.tls_context():
            client.tls_set_context(context)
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
            sent = self._client.publish(self._status_topic, "offline", QOS, retain=True)
            deadline = time.monotonic() + 2
            while sent.rc == 0 and not sent.is_published() and time.monotonic() < deadline:
                time.sleep(0.005)
        self._client.disconnect()
        self._client.loop_stop()

    def retain(self, topic: str, payload: str) -> None:
        """Publish a state. Of those that cannot be sent now, only the newest ever is."""
        self._retained[topic] = payload
        self._unsent[topic] = None
        self._send_retained()

    def send(self, topic: str, payload: str) -> int:
        """Publish a message, and give the id that its acknowledgement will carry."""
        return self._client.publish(topic, payload, QOS).mid

    def note(self, event: Connected | Disconnected | Acknowledged) -> None:
        match event:
            case Connected():
                log.info("connected to the broker at %s:%d", *self._address)
                self.is_connected, self.problem = True, None
                self._unsent = dict.fromkeys(self._retained)
            # A refusal is followed by a disconnection, which must not hide its reason.
            case Disconnected(reason) if not (self.problem and "was lost" in reason):
                self.is_connected = False
                self.problem = "{}:{}: {}".format(*self._address, reason)
            case Acknowledged(message_id):
                self._in_flight.pop(message_id, None)
        self._send_retained()

    def _send_retained(self) -> None:
        # paho queues without limit, so it is given one message a topic, and none while offline.
        if self.is_connected and self._unsent:
            busy = set(self._in_flight.values())
            for topic in [topic for topic in self._unsent if topic not in busy]:
                del self._unsent[topic]
                sent = self._client.publish(topic, self._retained[topic], QOS, retain=True)
                self._in_flight[sent.mid] = topic

    def _on_connect(self, client: paho.Client, _data: Any, _flags: Any, code: Any, _: Any) -> None:
        if code.is_failure:
            self._inbox.put(Disconnected(f"refused: {code}"))
        else:  # the session is clean, so subscriptions do not outlive a connection
            client.subscribe([(topic, QOS) for topic in self._topics])
            self._inbox.put(Connected())

    def _on_message(self, _client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        if self._inbox.qsize() < MAX_WAITING_EVENTS:
            self._inbox.put(Message(message.topic, bytes(message.payload), message.retain))
