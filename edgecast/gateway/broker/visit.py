"""A short visit to the broker, by a command that runs beside the service."""

import secrets
import time
from collections.abc import Callable, Collection
from typing import Any, Self

from paho.mqtt import client as paho

from edgecast.gateway.broker.client import Client, explain
from edgecast.gateway.config.broker import MqttSettings

_ANSWER_SECONDS = 5
_RETAINED_SECONDS = 1.5  # MQTT has no word for "that was the last retained message"


class BrokerError(Exception):
    """The broker cannot be reached, or would not do as asked."""


class Visit:
    """Connected while entered. It has no thread: each method waits for the broker's answer."""

    def __init__(self, settings: MqttSettings, purpose: str) -> None:
        self._address = settings.address
        # A second client with the service's id would throw the service off the broker.
        self._client = Client(settings, f"edgecast-{purpose}-{secrets.token_hex(3)}")

    def __enter__(self) -> Self:
        codes: list[Any] = []
        self._client.on_connect = lambda _client, _data, _flags, code, _: codes.append(code)
        try:  # the keep-alive also limits the TLS handshake
            self._client.connect(*self._address, keepalive=2 * _ANSWER_SECONDS)
        except (OSError, UnicodeError) as error:
            raise self._error(explain(error)) from None
        if not self._wait(lambda: codes, _ANSWER_SECONDS) or codes[0].is_failure:
            self.__exit__()
            raise self._error(f"refused: {codes[0]}" if codes else "no answer; check port and TLS")
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()

    def retain(self, topic: str, payload: bytes) -> None:
        self.send(topic, payload, retain=True)

    def send(self, topic: str, payload: bytes, retain: bool = False) -> None:
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        if sent.rc or not self._wait(sent.is_published, _ANSWER_SECONDS):
            raise self._error(f"the message on {topic} was not acknowledged")

    def retained(self, topics: Collection[str]) -> dict[str, bytes]:
        """The payloads of those topics that have one. A topic may have the wildcard +."""
        found: dict[str, bytes] = {}
        granted: list[Any] = []
        self._client.on_message = lambda _client, _data, m: found.update(
            {m.topic: bytes(m.payload)}
        )
        self._client.on_subscribe = lambda _client, _data, _id, codes, _: granted.extend(codes)
        self._client.subscribe([(topic, 0) for topic in topics])
        if not self._wait(lambda: granted, _ANSWER_SECONDS):
            raise self._error("the subscription was not answered")
        for topic, code in zip(topics, granted, strict=False):
            if code.is_failure:
                raise self._error(f"the subscription to {topic} was refused")
        n_found = -1
        while n_found < (n_found := len(found)):  # for as long as more keep coming
            self._wait(lambda: all(topic in found for topic in topics), _RETAINED_SECONDS)
        return found

    def _wait(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            if self._client.loop(0.1) != paho.MQTT_ERR_SUCCESS:
                break
        return bool(condition())

    def _error(self, problem: str) -> BrokerError:
        return BrokerError("{}:{}: {}".format(*self._address, problem))
