"""The `kmp:` mapping of a meter in the site file."""

from dataclasses import dataclass
from typing import Literal

from edgecast.meters.link import BatteryLinkSettings, Link, Parity


@dataclass(frozen=True, kw_only=True)
class KmpSettings(BatteryLinkSettings):
    KEY = "kmp"
    BATTERY_POLL_SECONDS = 3600.0  # Kamstrup states a battery's life for one reading an hour
    DRAINING_POLL_SECONDS = 1200.0  # a 402's eye falls asleep unless it is read about so often

    baudrate: int = 1200
    parity: Parity = "N"
    stopbits: Literal[1, 2] = 2

    def new_link(self) -> Link:
        from edgecast.meters.kmp.eye import Eye

        return Eye(self)

    @property
    def meter(self) -> str:
        return "the optical eye"
