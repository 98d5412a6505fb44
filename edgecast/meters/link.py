"""What the site file says of any link, and which meters share one."""

import os
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Literal, Protocol

from edgecast.errors import InputError
from edgecast.network import check_host

Parity = Literal["N", "E", "O", "none", "even", "odd"]
LINE_KEYS = ("baudrate", "parity", "stopbits")


class Link(Protocol):
    """A link and the meters on it, for use by one thread. It opens itself when needed."""

    def close(self) -> None: ...


@dataclass(frozen=True, kw_only=True)
class LinkSettings(ABC):
    """The way to one meter: a serial port or a TCP connection, and its address there."""

    KEY: ClassVar[str]  # in the site file

    host: str | None = None
    port: int | None = None
    serial: Path | None = None
    baudrate: int
    parity: Parity
    stopbits: Literal[1, 2] = 1
    timeout_seconds: float = 2.0

    def __post_init__(self) -> None:
        if (self.host is None) == (self.serial is None):
            raise InputError("give either 'host' (over TCP) or 'serial' (a serial port)")
        if self.host is not None:
            check_host(self.host)
            if self.port is None:
                raise InputError("give the converter's 'port' with 'host'")
        object.__setattr__(self, "parity", self.parity[0].upper())
        self._check_limits(port=(1, 65535), baudrate=(300, 1_000_000), timeout_seconds=(0.01, 60))
        if self.serial and self.port != type(self).port:
            raise InputError("'port' is a TCP port and goes with 'host', not with 'serial'")
        for key in LINE_KEYS:
            if self.host and getattr(self, key) != getattr(type(self), key):
                raise InputError(f"'{key}' goes with 'serial'; a converter is set up on its own")

    @abstractmethod
    def new_link(self) -> Link:
        """Its code is imported here, so that the service holds only the links that it uses."""

    @property
    @abstractmethod
    def meter(self) -> str:
        """Which meter on the link this is, such as 'unit 8'."""

    @property
    @abstractmethod
    def usual_poll_seconds(self) -> float: ...

    def battery_warning(self, poll_seconds: float) -> str | None:
        return None

    @cached_property  # a link under /dev/serial points elsewhere after a replug; the key must not
    def bus(self) -> Hashable:
        """Equal for meters that share one link."""
        return os.path.realpath(self.serial) if self.serial else (str(self.host).lower(), self.port)

    def check_beside(self, other: "LinkSettings") -> None:
        """Refuse a meter on the same link that would have it driven in another way."""
        if other.KEY != self.KEY:
            raise InputError(f"{self} cannot carry both '{self.KEY}' and '{other.KEY}'")
        for key in self._shared_keys():
            if getattr(other, key) != getattr(self, key):
                raise InputError(
                    f"the meters on {self} share one link and need the same {key}, but "
                    f"{self.meter} has {getattr(self, key)} and {other.meter} has "
                    f"{getattr(other, key)}"
                )

    def _shared_keys(self) -> tuple[str, ...]:
        return *LINE_KEYS, "timeout_seconds"

    def _check_limits(self, **limits: tuple[float, float]) -> None:
        for key, (low, high) in limits.items():
            if (value := getattr(self, key)) is not None and not low <= value <= high:
                raise InputError(f"{key} must be between {low} and {high}, not {value}")

    def __str__(self) -> str:
        return str(self.serial) if self.serial else f"{self.host}:{self.port}"


@dataclass(frozen=True, kw_only=True)
class BatteryLinkSettings(LinkSettings):
    """A link to a meter that pays for each reading from its battery, unless it is on mains."""

    BATTERY_POLL_SECONDS: ClassVar[float]
    DRAINING_POLL_SECONDS: ClassVar[float]  # a shorter period earns a warning

    mains_powered: bool = False

    @property
    def usual_poll_seconds(self) -> float:
        return 60.0 if self.mains_powered else self.BATTERY_POLL_SECONDS

    def battery_warning(self, poll_seconds: float) -> str | None:
        if self.mains_powered or poll_seconds >= self.DRAINING_POLL_SECONDS:
            return None
        return (
            f"a reading every {poll_seconds:g} s can drain a meter's battery. Raise poll_seconds "
            f"to {self.BATTERY_POLL_SECONDS:g}, or set 'mains_powered: true' under '{self.KEY}' "
            "if the meter has a power supply"
        )


def check_shared(settings: Iterable[LinkSettings]) -> None:
    first_on: dict[Hashable, LinkSettings] = {}
    for meter in settings:
        first_on.setdefault(meter.bus, meter).check_beside(meter)
