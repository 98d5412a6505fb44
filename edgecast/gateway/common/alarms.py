"""What each part of the gateway can say is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Alarm:
    name: str
    subject: str  # the id of a meter or a tank, or a part of the gateway
    detail: str


Alarms = Iterator[Alarm]
