"""Asking the running service to do something, through the broker, and seeing that it has."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from edgecast.cli.status.findings import GARBLED
from edgecast.errors import InputError
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.config import Config

_ANSWER_SECONDS = 10

T = TypeVar("T")


class Request:
    def __init__(self, broker: Visit, config: Config, name: str) -> None:
        self._broker, self._config, self.topic = broker, config, config.topic(name)

    def health(self, read: Callable[[Any], T]) -> T:
        """What `read` finds in the service's latest report."""
        status, health = self._config.topic("status"), self._config.topic("health")
        if (retained := self._broker.retained([status, health])).get(status) != b"online":
            raise InputError("the service is not online; see `edgecast status`")
        try:
            return read(json.loads(retained[health]))
        except GARBLED:
            raise InputError("the service has not reported; see `edgecast status`") from None

    def send(self, text: str, is_done: Callable[[Any], bool]) -> bool:
        """Tell whether a report that shows it done came in time."""
        self._broker.send(self.topic, text.encode())
        deadline = time.monotonic() + _ANSWER_SECONDS
        while not self.health(is_done):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.1)
        return True


@contextmanager
def asking(config: Config, name: str) -> Iterator[Request]:
    """`name` is the last level of the topic."""
    try:
        with Visit(config.mqtt, name) as broker:
            yield Request(broker, config, name)
    except BrokerError as error:
        raise InputError(f"the service is reached through the broker at {error}") from None
