"""The other end of the broker: a client that publishes inputs and collects what comes out."""

import json
import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any, Self

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from edgecast.network import send_at_once
from edgecast.series import HOUR, WeatherRun, stamp

TIMEOUT_SECONDS = 20


class Client:
    """Subscribes to everything under `prefix`. Topics are named without it."""

    def __init__(self, port: int, prefix: str) -> None:
        self.received: defaultdict[str, list[Any]] = defaultdict(list)
        self.paho = paho.Client(CallbackAPIVersion.VERSION2)
        self._port, self._prefix = port, prefix + "/"
        self._news = threading.Condition()

    def __enter__(self) -> Self:
        is_subscribed = threading.Event()
        self.paho.on_socket_open = lambda _client, _data, link: send_at_once(link)
        self.paho.on_connect = self._on_connect
        self.paho.on_subscribe = lambda *_: is_subscribed.set()
        self.paho.on_message = self._on_message
        self.paho.connect("127.0.0.1", self._port)
        self.paho.loop_start()
        if not is_subscribed.wait(TIMEOUT_SECONDS):
            raise TimeoutError("the broker did not accept the subscription")
        return self

    def __exit__(self, *_: object) -> None:
        self.paho.disconnect()
        self.paho.loop_stop()

    def publish(self, topic: str, payload: object, *, retain: bool = False) -> None:
        raw = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.paho.publish(self._prefix + topic, raw, 1, retain).wait_for_publish(TIMEOUT_SECONDS)

    def wait_for(self, topic: str, condition: Callable[[Any], object] = lambda _: True) -> Any:
        """The newest payload on a topic, once it meets the condition."""
        with self._news:
            payloads = self.received[topic]
            if not self._news.wait_for(
                lambda: payloads and condition(payloads[-1]), TIMEOUT_SECONDS
            ):
                raise TimeoutError(f"no fitting message on {topic}; the last: {payloads[-1:]}")
            return payloads[-1]

    def _on_connect(self, *_: object) -> None:
        self.paho.subscribe(self._prefix + "#")

    def _on_message(self, _client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        try:
            payload = json.loads(message.payload)
        except (ValueError, RecursionError):
            payload = message.payload.decode(errors="replace")
        with self._news:
            self.received[message.topic.removeprefix(self._prefix)].append(payload)
            self._news.notify_all()


def native_weather(run: WeatherRun) -> dict[str, Any]:
    hours = [
        {"time": stamp((run.first_hour + i) * HOUR)}
        | {name: float(values[i]) for name, values in run.values.items() if values[i] == values[i]}
        for i in range(len(run))
    ]
    return {"issued": stamp(run.issued), "hours": hours}
